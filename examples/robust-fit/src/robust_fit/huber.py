import numpy as np

import cutplane


class Huber(cutplane.Function):
    """The sum over the errors r = A x − b of r²/(2·width) where |r| ≤ width, and of |r| − width/2 elsewhere."""

    is_bounded = True

    def __init__(self, A, b, width=1.0):
        self.A, self.b, self.width = np.asarray(A, dtype=float), np.asarray(b, dtype=float), width
        self.dimension = self.A.shape[1]

    def __call__(self, x):
        errors = self.A @ x - self.b
        slopes = np.clip(errors / self.width, -1, 1)
        return float(slopes @ (errors - self.width / 2 * slopes)), slopes @ self.A

    def magnitude(self, x):
        return float((np.abs(self.A) @ np.abs(x) + np.abs(self.b)).sum())

    def data_for_units(self):
        return self.A, self.b
