"""Private: the ``speedpy`` command."""
