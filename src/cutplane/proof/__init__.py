"""Certificates: finding weights, judging them, and `verify`. Nothing here knows of a run."""
