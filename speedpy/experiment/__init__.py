"""Private: runs, replications, reports and checkpoints. Import them from ``speedpy``."""
