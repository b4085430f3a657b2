"""Schedules: when the pruner runs."""
