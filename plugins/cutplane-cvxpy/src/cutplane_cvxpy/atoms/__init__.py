"""The value, a subgradient and the domain of each nonlinear atom, by the name of its class in CVXPY."""

from cutplane_cvxpy.atoms import elementwise, reductions, spectral

ELEMENTWISE = elementwise.RULES
"""These see each argument broadcast to their own shape, and flattened."""
REDUCTIONS = reductions.RULES
"""These see their first argument as a matrix, with one row for each entry of their value."""
SPECTRAL = spectral.RULES
"""These see each argument as a stack of matrices, with one matrix for each entry of their value."""
