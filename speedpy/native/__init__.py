"""Private: what Python cannot say. Each module is a pair of twins, in Python and in C (.pxd)."""
