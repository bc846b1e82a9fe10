"""Private: what the check mode uses to find behaviour that a rollback would not repeat."""
