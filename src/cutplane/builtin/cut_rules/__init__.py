"""Cut rules: how deep to cut, and what to remember."""
