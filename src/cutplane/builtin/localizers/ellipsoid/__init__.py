"""The ellipsoid localizer and its compiled kernels."""
