"""Private: replications, scenarios and the results store."""
