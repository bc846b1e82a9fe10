"""Private: values as bytes, for events and checkpoints."""
