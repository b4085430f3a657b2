"""The dual simplex localizer, for linear programs."""
