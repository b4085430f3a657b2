"""Pruners: which constraints to drop."""
