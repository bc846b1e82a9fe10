"""Private: the check mode, and the notices for a model that breaks the rules."""
