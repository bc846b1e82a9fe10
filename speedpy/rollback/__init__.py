"""Private: the journal and the rollback-able types. Import them from ``speedpy``."""
