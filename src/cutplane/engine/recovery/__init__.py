"""What to do when the search cannot go on as it is. It returns a decision, which the loop applies."""
