"""Classical convex nonsmooth functions, to be minimised without constraints from their standard starts.

They are from the collection of Lukšan and Vlček, but for the chained ones of Haarala, Miettinen and Mäkelä (2004).
"""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from cutplane.problem import L1Residual, MaxAffine, MaxNormResidual, Problem
from cutplane.problem.arrays import Matrix, Vector
from cutplane.problem.problem import check_dimension
from cutplane.suites.workloads.options import whole

Answer: TypeAlias = tuple[float, Vector]


def cb2() -> Problem:
    """The largest of a quartic, a quadratic and an exponential; minimum 1.9522245 (Lukšan and Vlček)."""

    def objective(x: Vector) -> Answer:
        (u, v), pieces = x, _cb_pieces(x)
        pieces[:, 0, 0] = u * u + v**4, 2 * u, 4 * v**3
        return _chain(*pieces[:, pieces[0].argmax()])

    return Problem(objective, x0=[1.0, -0.1])


def cb3() -> Problem:
    """The largest of a quartic, a quadratic and an exponential; minimum 2 (Lukšan and Vlček)."""
    return Problem(_chained_cb3_2, x0=[2.0, 2.0])


def dem() -> Problem:
    """The largest of two planes and a quadratic; minimum -3 (Lukšan and Vlček)."""
    return Problem(_diagonal_pieces([[0, 0], [0, 0], [1, 1]], [[5, 1], [-5, 1], [0, 4]], [0, 0, 0]), x0=[1.0, 1.0])


def ql() -> Problem:
    """A quadratic with two linear penalties; minimum 7.2 (Lukšan and Vlček)."""
    return Problem(_diagonal_pieces([[1, 1]] * 3, [[0, 0], [-40, -10], [-10, -20]], [0, 40, 60]), x0=[-1.0, 5.0])


def lq() -> Problem:
    """A plane with a penalty outside the unit disc; minimum -√2 (Lukšan and Vlček)."""
    return chained_lq(2)


def mifflin1() -> Problem:
    """A plane with a steep penalty outside the unit disc; minimum -1 (Lukšan and Vlček)."""
    return Problem(_diagonal_pieces([[0, 0], [20, 20]], [[-1, 0], [-1, 0]], [0, -20]), x0=[0.8, 0.6])


def wolfe() -> Problem:
    """Wolfe's trap for steepest descent; minimum -8 (Lukšan and Vlček)."""

    def objective(x: Vector) -> Answer:
        u, v = x
        if u > abs(v):
            norm = math.hypot(3 * u, 4 * v)
            return 5 * norm, np.array([45 * u, 80 * v]) / norm
        left = min(u, 0.0)
        return float(9 * u + 16 * abs(v) - left**9), np.array([9 - 9 * left**8, 16 * np.sign(v)])

    return Problem(objective, x0=[3.0, 2.0])


def rosen_suzuki() -> Problem:
    """A quadratic in 4 variables with three quadratic penalties; minimum -44 (Lukšan and Vlček)."""
    squares = np.add([1, 1, 2, 1], 10 * np.array([[0, 0, 0, 0], [1, 1, 1, 1], [1, 2, 1, 2], [1, 1, 1, 0]]))
    slopes = np.add([-5, -5, -21, 7], 10 * np.array([[0, 0, 0, 0], [1, -1, 1, -1], [-1, 0, 0, -1], [2, -1, 0, -1]]))
    return Problem(_diagonal_pieces(squares, slopes, [0, -80, -100, -50]), x0=np.zeros(4))


def maxquad() -> Problem:
    """The largest of five quadratics in 10 variables; minimum -0.8414083 (Lukšan and Vlček)."""
    i, k = np.arange(1.0, 11.0), np.arange(1.0, 6.0)[:, None]
    upper = np.triu(np.exp(i[:, None] / i) * np.cos(i[:, None] * i), 1)
    A = np.sin(k)[:, :, None] * (upper + upper.T)
    A += (i / 10 * np.abs(np.sin(k)) + np.abs(A).sum(axis=2))[:, :, None] * np.eye(10)
    b = np.exp(i / k) * np.sin(i * k)

    def objective(x: Vector) -> Answer:
        products = A @ x
        values = (products - b) @ x
        piece = values.argmax()
        return float(values[piece]), 2 * products[piece] - b[piece]

    return Problem(objective, x0=np.ones(10))


def maxq(n: int = 20) -> Problem:
    """The largest square of an entry; minimum 0 (Lukšan and Vlček)."""

    def objective(x: Vector) -> Answer:
        size, direction = _max_norm(x)
        return size * size, 2 * size * direction

    return Problem(objective, x0=_signed_ramp(n))


def maxl(n: int = 20) -> Problem:
    """The largest size of an entry; minimum 0 (Lukšan and Vlček)."""
    return Problem(_max_norm, x0=_signed_ramp(n))


def goffin(n: int = 50) -> Problem:
    """n times the largest entry, less their sum; minimum 0, on a whole line (Lukšan and Vlček)."""
    n = _size(n)
    return Problem(MaxAffine(n * np.eye(n) - 1, 0.0), x0=np.arange(n) - (n - 1) / 2)


def mxhilb(n: int = 50) -> Problem:
    """The max-norm of the Hilbert matrix times x; minimum 0 (Lukšan and Vlček)."""
    return Problem(MaxNormResidual(_hilbert(n), 0.0), x0=np.ones(_size(n)))


def l1hilb(n: int = 50) -> Problem:
    """The 1-norm of the Hilbert matrix times x; minimum 0 (Lukšan and Vlček)."""
    return Problem(L1Residual(_hilbert(n), 0.0), x0=np.ones(_size(n)))


def chained_lq(n: int = 20) -> Problem:
    """lq summed over neighbouring pairs; minimum -(n-1)√2 (Haarala, Miettinen and Mäkelä)."""

    def objective(x: Vector) -> Answer:
        u, v = x[:-1], x[1:]
        excess = u * u + v * v - 1
        doubled = 2.0 * (excess > 0)
        return _chain(np.maximum(excess, 0) - u - v, doubled * u - 1, doubled * v - 1)

    return Problem(objective, x0=np.full(_size(n, least=2), -0.5))


def chained_cb3_1(n: int = 20) -> Problem:
    """cb3 summed over neighbouring pairs; minimum 2(n-1) (Haarala, Miettinen and Mäkelä)."""
    pairs = np.arange(_size(n, least=2) - 1)

    def objective(x: Vector) -> Answer:
        pieces = _cb_pieces(x)
        return _chain(*pieces[:, pieces[0].argmax(axis=0), pairs])

    return Problem(objective, x0=np.full(len(pairs) + 1, 2.0))


def chained_cb3_2(n: int = 20) -> Problem:
    """The largest of cb3's pieces, each summed over pairs; minimum 2(n-1) (Haarala, Miettinen and Mäkelä)."""
    return Problem(_chained_cb3_2, x0=np.full(_size(n, least=2), 2.0))


def _chained_cb3_2(x: Vector) -> Answer:
    pieces = _cb_pieces(x)
    return _chain(*pieces[:, pieces[0].sum(axis=1).argmax()])


def _cb_pieces(x: Vector) -> Vector:
    """Indexed by (value, slope in u, slope in v), then by piece, then by neighbouring pair (u, v)."""
    u, v = x[:-1], x[1:]
    # Past 200 the exponential goes on along its tangent: it stays convex and finite, however far a method strays.
    exponent = np.minimum(v - u, 200.0)
    slope, square = 2 * np.exp(exponent), u * u
    values = [square * square + v * v, (2 - u) ** 2 + (2 - v) ** 2, slope * (1 + (v - u - exponent))]
    return np.array([values, [4 * square * u, 2 * u - 4, -slope], [2 * v, 2 * v - 4, slope]])


def _chain(values: Vector, first: Vector, second: Vector) -> Answer:
    """The sum of terms in neighbouring pairs, given their slopes in the first and in the second of each pair."""
    gradient = np.append(first, 0.0)
    gradient[1:] += second
    return float(values.sum()), gradient


def _diagonal_pieces(squares: object, slopes: object, constants: object) -> Callable[[Vector], Answer]:
    """maxₖ (squaresₖ·x² + slopesₖ·x + constantsₖ)."""
    D, A, b = (np.array(data, dtype=np.float64) for data in (squares, slopes, constants))

    def objective(x: Vector) -> Answer:
        values = (D * x + A) @ x + b
        piece = values.argmax()
        return float(values[piece]), 2 * D[piece] * x + A[piece]

    return objective


def _max_norm(x: Vector) -> Answer:
    largest, gradient = np.abs(x).argmax(), np.zeros(len(x))
    gradient[largest] = np.sign(x[largest])
    return abs(float(x[largest])), gradient


def _signed_ramp(n: int) -> Vector:
    i = np.arange(1.0, _size(n) + 1)
    return np.where(i <= n / 2, i, -i)


def _hilbert(n: int) -> Matrix:
    i = np.arange(_size(n))
    return 1 / (i[:, None] + i + 1)


def _size(n: object, least: int = 1) -> int:
    size = whole("n", n, least)
    check_dimension(size)
    return size


PROBLEMS: dict[str, Callable[..., Problem]] = {
    function.__name__.replace("_", "-"): function
    for group in (
        (cb2, cb3, dem, ql, lq, mifflin1, wolfe, rosen_suzuki, maxquad),
        (maxq, maxl, goffin, mxhilb, l1hilb, chained_lq, chained_cb3_1, chained_cb3_2),
    )
    for function in group
}
