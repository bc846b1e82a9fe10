"""Private: objects and events on disk. docs/format.md gives the layout."""
