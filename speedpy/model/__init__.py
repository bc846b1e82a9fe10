"""Private: what a model is, seen from outside: what its code can reach."""
