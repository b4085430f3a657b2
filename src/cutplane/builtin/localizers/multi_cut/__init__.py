"""A trust-region step on the cuts of each term of a sum."""
