"""When to look for a proof, and the best that has been found."""
