"""Stopping rules: when to end."""
