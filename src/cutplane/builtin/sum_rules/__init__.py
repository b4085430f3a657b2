"""Sum rules: what a run makes of the terms of a `Sum`."""
