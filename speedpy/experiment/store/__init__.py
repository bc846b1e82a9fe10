"""The directory of an experiment's results. docs/results-format.md describes it."""
