"""From CVXPY's expression trees to matrices, and to functions that give values and subgradients."""
