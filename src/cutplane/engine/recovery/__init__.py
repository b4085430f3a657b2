"""What to do when the search cannot go on as it is. This only decides: the loop applies the decision."""
