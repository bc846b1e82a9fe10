"""Programs written against the release, with its public API only.

Its checkpoints name these modules, classes and processes. Add to them; never mend one to suit a
later speedpy, since users cannot.
"""
