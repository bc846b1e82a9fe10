"""Private: events, objects, and execute, undo and commit on one rank."""
