"""Selectors: which constraint to cut on."""
