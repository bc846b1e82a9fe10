"""Private: ``placement="auto"``. It samples the run, plans a better placement and moves objects."""
