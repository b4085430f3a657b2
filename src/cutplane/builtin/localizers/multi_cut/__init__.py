"""A stabilised step on the cuts of each term of a sum."""
