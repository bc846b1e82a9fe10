"""Private: one run, from ``build`` to its result. ``speedpy.run`` itself is the function."""
