"""Private: saving a run, and going on from it. docs/format.md gives the layout."""
