"""Private: loading a model; its parameters, its own code, and what that can reach."""
