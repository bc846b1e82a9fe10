"""The notice for a run that ends with processes that can never go on."""
