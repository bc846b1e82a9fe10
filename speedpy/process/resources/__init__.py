"""Private: what processes queue for. Import the classes from ``speedpy``."""
