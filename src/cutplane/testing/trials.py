"""Small problems whose answers are known by construction. None has equalities, so parts see these coordinates."""

import functools
from collections.abc import Callable

import attrs
import numpy as np

from cutplane.plugin import Indices, Matrix, Run, Vector
from cutplane.problem import Linear, Problem


@attrs.frozen(eq=False, repr=False)
class Trial:
    """Minimise `objective` subject to A x ≤ b, given as two families, and then to ‖x‖² ≤ `ball`, a function."""

    name: str
    objective: Callable[[Vector], tuple[float, Vector]]
    optimum: Vector | None
    """The only minimiser; None when nothing is feasible."""
    A: Matrix
    b: Vector
    bounds: tuple[Vector, Vector] | None
    ball: float | None = None

    def problem(self) -> Problem:
        half, ball = len(self.b) // 2, self.ball
        rows = [Linear(self.A[part], self.b[part]) for part in (slice(half), slice(half, None)) if len(self.b)]
        functions = [] if ball is None else [lambda x: (x @ x - ball, 2 * x)]
        x0 = np.zeros(self.A.shape[1]) if self.bounds is None else None
        return Problem(self.objective, [*rows, *functions], bounds=self.bounds, x0=x0)

    @property
    def minimum(self) -> float:
        return np.inf if self.optimum is None else self.objective(self.optimum)[0]

    @property
    def binding(self) -> Indices:
        """The rows without which the minimum would be lower."""
        return np.flatnonzero([] if self.optimum is None else self.residuals(self.optimum) > -1e-12)

    def residuals(self, x: Vector) -> Vector:
        linear = self.A @ x - self.b
        return np.asarray(linear if self.ball is None else np.append(linear, x @ x - self.ball))

    def is_open(self, run: Run) -> bool:
        """Whether the optimum is in the search box, and so much better than the best point that it must be kept."""
        return self.optimum is not None and _in_box(run, self.optimum) and run.level > self.minimum + 1e-6

    def survivors(self, run: Run) -> Matrix:
        """The optimum, then other feasible points of the box that beat the best one. No valid cut removes any."""
        if self.optimum is None or not self.is_open(run):
            return np.empty((0, run.dimension))
        reach = run.upper - run.lower if run.best is None else 2 * np.linalg.norm(run.best - self.optimum)
        generator = np.random.default_rng(run.iterations)
        steps = generator.uniform(-1, 1, (40, run.dimension)) * generator.uniform(0, 1, (40, 1)) * reach
        kept = [
            x
            for x in np.clip(self.optimum + steps, run.lower, run.upper)
            if self.objective(x)[0] < run.level and (self.residuals(x) < 0).all()
        ]
        return np.array([self.optimum, *kept])


def _in_box(run: Run, x: Vector) -> bool:
    return bool(((run.lower <= x) & (x <= run.upper)).all())


def _kink(name: str, optimum: list[float], bounds: tuple[Vector, Vector] | None) -> Trial:
    """‖M(x − x*)‖₁ for a triangular M, with no constraints."""
    target = np.array(optimum)
    mixing = np.eye(len(target)) + 0.5 * np.tri(len(target), k=-1)

    def objective(x: Vector) -> tuple[float, Vector]:
        residuals = mixing @ (x - target)
        return 1 + float(np.abs(residuals).sum()), np.sign(residuals) @ mixing

    return Trial(name, objective, target, np.empty((0, len(target))), np.empty(0), bounds)


def _corner() -> Trial:
    """−c is a positive sum of the normals of a row, the ball and a bound, which meet at the optimum."""
    generator = np.random.default_rng(0)
    optimum = np.array([0.6, -0.7, 1.0])
    A = generator.normal(size=(30, 3))
    b = np.maximum(A @ optimum, 0) + generator.uniform(0.1, 1, 30)
    A[21] = [1.0, 0.2, 0.1]
    b[21] = A[21] @ optimum
    c = -(A[21] + optimum + [0, 0, 0.5])
    bounds = np.array([-2.0, -3.0, -1.5]), np.array([4.0, 2.0, 1.0])
    return Trial("a corner in 3 variables", lambda x: (float(c @ x), c), optimum, A, b, bounds, optimum @ optimum)


@functools.cache
def polygon() -> Trial:
    """The point nearest to (3/2)·aₖ, within 800 tangents aᵢ·x ≤ 1 of the unit circle, is aₖ."""
    angles = np.random.default_rng(1).permutation(800) * (2 * np.pi / 800)
    A = np.column_stack([np.cos(angles), np.sin(angles)])
    target, bounds = 1.5 * A[777], (np.full(2, -2.0), np.full(2, 3.0))

    def objective(x: Vector) -> tuple[float, Vector]:
        return float((x - target) @ (x - target)), 2 * (x - target)

    return Trial("a polygon of 800 rows", objective, A[777], A, np.ones(800), bounds)


@functools.cache
def vertex(seed: int) -> Trial:
    """n rows of 25n bind at the optimum. Their lengths and their multipliers each span two powers of ten."""
    generator, n = np.random.default_rng(seed), 3 + seed % 4
    optimum = generator.uniform(-1, 1, n)
    normals = generator.normal(size=(25 * n, n))
    normals *= -np.sign(normals @ generator.normal(size=n))[:, np.newaxis]  # So that the feasible set has an interior.
    slacks, binding = generator.uniform(0.05, 2, len(normals)), generator.choice(len(normals), n, replace=False)
    slacks[binding] = 0
    c = -(10 ** generator.uniform(-2, 0, n)) @ normals[binding]
    lengths = 10 ** generator.uniform(-1, 1, len(normals))
    A, bounds = lengths[:, np.newaxis] * normals, (np.full(n, -4.0), np.full(n, 5.0))
    name = f"a random vertex in {n} variables (seed {seed})"
    return Trial(name, lambda x: (float(c @ x), c), optimum, A, A @ optimum + lengths * slacks, bounds)


def _contradiction() -> Trial:
    A, b = np.array([[1.0, 0.0], [-1.0, -1.0], [0.0, 1.0], [1.0, 1.0]]), np.array([1.5, -1.0, 1.5, 0.0])
    bounds = np.full(2, -2.0), np.full(2, 3.0)
    return Trial("rows that contradict each other", lambda x: (float(x[0]), np.eye(2)[0]), None, A, b, bounds)


@functools.cache
def kink() -> Trial:
    uneven = np.array([-1.0, -5.0, 2.0, -0.5]), np.array([2.0, 9.0, 3.0, 0.25])
    return _kink("a kink in 4 variables with no constraints", [1.9, -4.1, 2.7, 0.2], uneven)


@functools.cache
def trials() -> tuple[Trial, ...]:
    return (
        _corner(),
        polygon(),
        kink(),
        _kink("a kink in 1 variable", [0.3], (np.array([-1.0]), np.array([2.0]))),
        _kink("a far kink with no bounds", [41.0, -17.0], None),
        _contradiction(),
    )
