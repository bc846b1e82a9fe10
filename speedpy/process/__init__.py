"""Private: the generator compiler, waits and resources. Import them from ``speedpy``."""
