"""The singular value decomposition, for matrices on which NumPy's gives up."""

import numpy as np

from cutplane.problem.arrays import Matrix, Vector


def thin_svd(matrix: Matrix) -> tuple[Matrix, Vector, Matrix]:
    """LAPACK's fast method may not converge where many singular values are equal. Its slower one then does."""
    try:
        left, strengths, right = np.linalg.svd(matrix, full_matrices=False)
    except np.linalg.LinAlgError:
        from scipy import linalg

        left, strengths, right = linalg.svd(matrix, full_matrices=False, check_finite=False, lapack_driver="gesvd")
    return left, strengths, right
