"""`problem.solve(method="cutplane")` beside Clarabel: answers on random compositions of atoms, and times on large fits.

Run `python -m benchmarks.versus_cvxpy agreement` or `python -m benchmarks.versus_cvxpy speed`.
"""

import argparse
import multiprocessing
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from multiprocessing.connection import Connection
from typing import Any

import cutplane_cvxpy
import cvxpy
import numpy as np

from benchmarks.measure import check, machine, table, timed

cp: Any = cvxpy

VALUE_TOLERANCE = 2e-6
"""cutplane's default `tol`, and as much again for Clarabel's own error."""
DUAL_TOLERANCE = 1e-3
"""On a curved problem, a gap of 1e-6 fixes the multipliers only to about its square root."""


class Composer:
    """Draws a DCP problem. Each argument is shifted so that one point, the variables' value, is inside every domain."""

    def __init__(self, seed: int) -> None:
        self.random = np.random.default_rng(seed)
        attributes = self.pick({}, {}, {"nonneg": True}, {"bounds": [-1.0, 2.0]})
        self.vector = cp.Variable(int(self.random.integers(2, 6)), **attributes)
        self.vector.value = self.random.uniform(0.2, 1.0, self.vector.size)
        self.variables = [self.vector]
        if self.random.random() < 0.4:
            matrix = cp.Variable((2, 2), **self.pick({}, {"symmetric": True}, {"PSD": True}))
            matrix.value = np.array([[1.0, 0.2], [0.2, 0.5]])
            self.variables.append(matrix)
        self.entries = cp.hstack([cp.vec(variable, order="F") for variable in self.variables])

    def pick(self, *choices: Any) -> Any:
        return choices[self.random.integers(len(choices))]

    def affine(self, size: int) -> Any:
        data = self.random.standard_normal((size, self.entries.size)) / 2
        offset = self.random.standard_normal(size)
        return data @ self.entries + self.pick(offset, cp.Parameter(size, value=offset))

    def positive(self, expression: Any) -> Any:
        return expression + (self.random.uniform(0.5, 2.0, expression.shape) - expression.value)

    def symmetric(self, order: int = 3) -> Any:
        square = cp.reshape(self.affine(order * order), (order, order), order="F")
        return (square + square.T) / 2

    def definite(self) -> Any:
        matrix = self.symmetric()
        return matrix + (1 - np.linalg.eigvalsh(matrix.value)[0]) * np.eye(3)

    def concave(self, size: int, depth: int) -> Any:
        if not depth:
            return self.affine(size)
        return self.pick(
            lambda: self.pick(cp.log, cp.sqrt, cp.log1p)(self.positive(self.concave(size, depth - 1))),
            lambda: cp.entr(self.positive(self.affine(size))),
            lambda: cp.minimum(self.concave(size, depth - 1), self.affine(size)),
            lambda: -self.convex(size, depth - 1),
        )()

    def convex(self, size: int, depth: int) -> Any:
        if not depth:
            return self.affine(size)

        def inner(rows: int = size) -> Any:
            return self.convex(rows, depth - 1)

        return self.pick(
            lambda: self.pick(cp.abs, cp.square, cp.huber, cp.neg)(self.affine(size)),
            lambda: self.pick(cp.pos, cp.logistic, lambda u: cp.exp(u - u.value))(inner()),
            lambda: self.pick(cp.square, cp.huber, lambda u: cp.power(u, 1.5))(cp.pos(inner())),
            lambda: cp.maximum(inner(), inner()),
            lambda: cp.inv_pos(self.positive(self.concave(size, depth - 1))),
            lambda: self.pick(cp.kl_div, cp.rel_entr)(
                self.positive(self.affine(size)), self.positive(self.affine(size))
            ),
            lambda: self.pick(cp.max, cp.log_sum_exp)(cp.reshape(inner(2 * size), (size, 2), order="F"), axis=1),
            lambda: cp.norm(cp.reshape(self.affine(2 * size), (2, size), order="C"), self.pick(1, 2, "inf"), axis=0),
            lambda: self.random.random((size, 2)) @ inner(2) + self.affine(size),
            lambda: -self.concave(size, depth),
        )()

    def scalar(self, depth: int) -> Any:
        size = int(self.random.integers(2, 6))
        root = self.random.standard_normal((size, size))
        return self.pick(
            lambda: self.pick(cp.sum, cp.max, cp.log_sum_exp)(self.convex(size, depth)),
            lambda: cp.sum(self.convex(size, depth)),
            lambda: cp.sum_largest(self.convex(size, depth), self.pick(1.5, 2)),
            lambda: cp.norm(self.pick(self.affine(size), cp.pos(self.convex(size, depth))), self.pick(1, 2, 3, "inf")),
            lambda: self.pick(cp.sum_squares, lambda u: cp.quad_form(u, root @ root.T))(self.affine(size)),
            lambda: cp.quad_over_lin(self.affine(size), self.positive(self.concave(1, depth - 1))),
            lambda: -self.pick(cp.geo_mean, cp.harmonic_mean)(self.positive(self.concave(size, depth - 1))),
            lambda: self.pick(cp.lambda_max, cp.sigma_max, cp.normNuc)(self.symmetric()),
            lambda: self.pick(cp.tr_inv, lambda u: -cp.log_det(u))(self.definite()),
        )()

    def constraint(self) -> Any:
        def below(expression: Any) -> Any:
            return expression <= expression.value + self.random.uniform(0.05, 0.5, expression.shape)

        def cone(inner: Any) -> Any:
            return cp.SOC(self.positive(self.affine(1)) + np.linalg.norm(inner.value), inner)

        return self.pick(
            lambda: below(self.affine(3)),
            lambda: below(self.convex(2, self.pick(1, 2))),
            lambda: below(self.scalar(self.pick(1, 2))),
            lambda: (row := self.affine(1)) == row.value,
            lambda: cone(self.affine(3)),
            lambda: self.definite() >> 0,
        )()

    def problem(self) -> Any:
        """Most are feasible and bounded; about one in twelve has a row that may leave no point."""
        cost = sum(self.random.uniform(0.5, 2) * self.scalar(self.pick(1, 2, 3)) for _ in range(self.pick(1, 2, 3)))
        constraints = [self.constraint() for _ in range(self.pick(0, 1, 2, 3))]
        constraints.append(self.pick(cp.norm(self.entries) <= 4, cp.abs(self.entries) <= 3))
        if self.random.random() < 1 / 12:
            constraints.append((row := self.affine(1)) <= row.value - 5)
        return cp.Problem(self.pick(cp.Minimize(cost), cp.Maximize(-cost)), constraints)


def clarabel(problem: Any) -> str:
    """Solve with Clarabel, and return the status."""
    for variable in problem.variables():
        # CVXPY 1.9 fails to compile sum_largest of a variable that has a value.
        variable.value = None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            problem.solve(solver="CLARABEL", ignore_dpp=True)
        except cp.SolverError:
            return "solver_error"
    return str(problem.status)


def duals(problem: Any) -> list[list[Any]]:
    return [[np.array(dual.value) for dual in constraint.dual_variables] for constraint in problem.constraints]


def dual_bound(problem: Any, multipliers: list[list[Any]]) -> float:
    """The Lagrangian's least value near the variables' values, by Clarabel: the optimum, for optimal multipliers."""
    sign = 1 if problem.objective.NAME == "minimize" else -1
    lagrangian = sign * problem.objective.expr
    for constraint, values in zip(problem.constraints, multipliers, strict=True):
        if isinstance(constraint, cp.constraints.Cone | cp.NonNeg):
            for value, argument in zip(values, constraint.args, strict=True):
                lagrangian -= cp.sum(cp.multiply(value.reshape(argument.shape), argument))
        else:
            lagrangian += cp.sum(cp.multiply(values[0].reshape(constraint.shape), constraint.expr))
    near = [cp.abs(variable - variable.value) <= 1 for variable in problem.variables()]
    relaxed = cp.Problem(cp.Minimize(lagrangian), near)
    return sign * float(relaxed.value) if clarabel(relaxed).startswith("optimal") else np.nan


def compare(problem: Any) -> str:
    """Solve with both, and say how the answers compare. Anything that starts with "wrong" is a false claim."""
    reference = clarabel(problem)
    optimum, expected = problem.value, duals(problem)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            cutplane_cvxpy.solve(problem)
    except cp.SolverError:
        return "no claim"
    if problem.status not in ("optimal", "infeasible", "unbounded"):
        return "no claim"
    if reference not in ("optimal", "infeasible", "unbounded"):
        return "no claim by Clarabel"
    if problem.status != reference:
        return "wrong status"
    if reference != "optimal":
        return f"both {reference}"
    scale = max(1.0, abs(optimum))
    if abs(problem.value - optimum) > VALUE_TOLERANCE * scale or any(map(_is_violated, problem.constraints)):
        return "wrong value"
    found = duals(problem)
    pairs = [pair for both in zip(found, expected, strict=True) for pair in zip(*both, strict=True)]
    if all(ours.size == theirs.size and _is_close(ours.ravel(), theirs.ravel()) for ours, theirs in pairs):
        return "same value and duals"
    is_optimal = abs(dual_bound(problem, found) - optimum) <= 10 * VALUE_TOLERANCE * scale
    return "same value, other optimal duals" if is_optimal else "wrong duals"


def _is_violated(constraint: Any) -> bool:
    """CVXPY measures two of its cones by a solve of its own, which is too rough; here they are written out."""
    with np.errstate(all="ignore"):
        if isinstance(constraint, cp.ExpCone | cp.PowCone3D):
            x, y, z = (argument.value for argument in constraint.args)
            a = constraint.alpha.value if isinstance(constraint, cp.PowCone3D) else None
            violation = y * np.exp(x / y) - z if a is None else np.abs(z) - np.abs(x) ** a * np.abs(y) ** (1 - a)
        else:
            violation = constraint.violation()
    return bool(np.any(violation > 1e-6))


def _is_close(ours: Any, theirs: Any) -> bool:
    return bool(np.abs(ours - theirs).max() <= DUAL_TOLERANCE * max(1.0, np.abs(theirs).max()))


def agreement(seeds: range = range(500)) -> None:
    verdicts = {seed: compare(Composer(seed).problem()) for seed in seeds}
    rows = []
    for verdict, count in Counter(verdicts.values()).most_common():
        shown = [str(seed) for seed in seeds if verdicts[seed] == verdict] if count <= 20 else []
        rows.append((verdict, count, ", ".join(shown)))
    table(f"{len(seeds)} random compositions, beside Clarabel", ["outcome", "problems", "seeds"], rows)
    if any(verdict.startswith("wrong") for verdict in verdicts.values()):
        raise SystemExit("Some answers are wrong.")


def l1_fit(n: int, m: int) -> Callable[[], Any]:
    """A function that states the problem anew, so that nothing is cached between runs."""
    random = np.random.default_rng(0)
    A = random.standard_normal((m, n))
    b = A @ random.standard_normal(n) + random.laplace(size=m)
    return lambda: cp.Problem(cp.Minimize(cp.norm1(A @ cp.Variable(n) - b)))


def _time_clarabel(n: int, m: int, pipe: Connection) -> None:
    make = l1_fit(n, m)
    clarabel(l1_fit(2, 10)())
    pipe.send("ready")
    began = time.perf_counter()
    value = make().solve(solver="CLARABEL")
    pipe.send((time.perf_counter() - began, value))


def _speed_rows(limit: float) -> Iterator[tuple[object, ...]]:
    l1_fit(5, 5000)().solve(method="cutplane")
    for n, m in ((20, 20_000), (50, 100_000)):
        make = l1_fit(n, m)
        ours, problem = timed(lambda make=make: _solved(make()))  # type: ignore[misc]
        # Clarabel's own time limit leaves out CVXPY's work, and is looked at only between iterations.
        context = multiprocessing.get_context("spawn")
        receiver, sender = context.Pipe(duplex=False)
        peer = context.Process(target=_time_clarabel, args=(n, m, sender))
        peer.start()
        sender.close()
        try:
            receiver.recv()
            theirs, value = receiver.recv() if receiver.poll(limit) else (limit, None)
        finally:
            peer.kill()
            peer.join()
        if value is not None:
            check("cutplane", problem.value, value)
        prefix = "at least " * (value is None)
        yield f"{n} × {m:,}", ours, f"{prefix}{theirs:.1f}", f"{prefix}{int(theirs / ours)}"


def _solved(problem: Any) -> Any:
    problem.solve(method="cutplane")
    if problem.status != "optimal":
        raise RuntimeError(f"cutplane ended as {problem.status}")
    return problem


def speed(limit: float = 120.0) -> None:
    """Each time runs from stating the problem in CVXPY to its answer. Clarabel is ended after `limit` seconds."""
    table("ℓ₁ fits through CVXPY", ["variables × rows", "cutplane, s", "Clarabel, s", "ratio"], _speed_rows(limit))


if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m benchmarks.versus_cvxpy", description=__doc__)
    parser.add_argument("section", choices=["agreement", "speed"])
    parser.add_argument("--seeds", type=int, nargs=2, default=[0, 500], help="the first seed, and one past the last")
    parser.add_argument("--limit", type=float, default=120.0, help="Clarabel's time limit in seconds")
    options = parser.parse_args()
    print(machine())
    if options.section == "agreement":
        agreement(range(*options.seeds))
    else:
        speed(options.limit)
