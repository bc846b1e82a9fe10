"""Private: the synchronisation protocols and GVT."""
