import numpy as np

import cutplane


class Rises(cutplane.Family):
    """x[i + 1] − x[i] ≤ limits[i]."""

    everywhere = True

    def __init__(self, limits):
        self.limits = np.asarray(limits, dtype=float)
        self.size, self.dimension = len(self.limits), len(self.limits) + 1

    def values(self, x, rows):
        return x[rows + 1] - x[rows] - self.limits[rows]

    def subgradient(self, x, row):
        slopes = np.zeros(self.dimension)
        slopes[row], slopes[row + 1] = -1, 1
        return slopes

    def as_linear(self):
        from scipy import sparse

        A = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(self.size, self.dimension))
        return cutplane.Linear(A, self.limits)
