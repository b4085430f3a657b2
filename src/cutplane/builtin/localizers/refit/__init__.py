"""The simplex localizer that refits, and its compiled kernel."""
