"""The simplex localizer and its compiled kernels."""
