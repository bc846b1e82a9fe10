"""Running SimPy models, unchanged, inside objects. Import ``SimPyObject`` from ``speedpy``."""
