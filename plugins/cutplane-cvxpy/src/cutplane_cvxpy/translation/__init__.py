"""From CVXPY's objective and constraints to a `cutplane.Problem`, and from its proof back to CVXPY's dual values."""
