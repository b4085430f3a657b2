"""The baseline: multi-cut Benders on HiGHS, plain, with levels, or with Linderoth and Wright's trust region."""

import time
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from benchmarks.benders.blocks import OPTIMAL, Block, Program
from cutplane.plugin import Vector

FORMS = ("level", "box", "plain")
_TOL = 1e-6
_FAR = 1e7
"""It stands in for missing bounds."""


class Outcome(NamedTuple):
    status: str
    value: float
    rounds: int
    seconds: float


def multicut(first: Program, offset: float, blocks: list[Block], form: str, seconds: float) -> Outcome:
    """A point of the master is the first stage, and then an estimate of each block's cost."""
    began, size = time.process_time(), len(first.costs)
    unit = max(1.0, float(np.abs(first.costs).max()) / 10)  # Money is rescaled, or HiGHS fails on the master.
    lower, upper = np.maximum(first.lower, -_FAR), np.minimum(first.upper, _FAR)
    master = _Master(first._replace(costs=first.costs / unit, lower=lower, upper=upper), offset / unit, blocks, unit)
    stabiliser = _Levels(master) if form == "level" else _Box(master) if form == "box" else None
    best, bound, centre, rounds, status = np.inf, -np.inf, None, 0, "time"
    point = _solved(master.solvers[0])
    while point is not None and time.process_time() - began < seconds:
        last, x = point, np.clip(point[:size], lower, upper)
        value = master.add_cuts(x, point[size:])
        rounds += 1
        if isinstance(stabiliser, _Box):
            stabiliser.resize(x, centre, best - value, best - master.estimate(point))
        if value < best:
            best, centre = value, x
        point = _solved(master.solvers[0])
        if point is None:
            break
        if master.has_cut.all():
            bound = master.estimate(point)
        if centre is not None and best - bound <= _TOL * max(1 / unit, abs(best)):
            status = "optimal"
            break
        if stabiliser and centre is not None:
            step = stabiliser.step(centre, (best + bound) / 2)
            if step is not None and best - master.estimate(step) > 0.4 * _TOL * abs(best):
                point = step
            elif isinstance(stabiliser, _Box):
                stabiliser.radius *= 2
        if np.array_equal(point, last):
            status = "stalled"
            break
    return Outcome("failed" if point is None else status, best * unit, rounds, time.process_time() - began)


def _solved(solver: Any) -> Vector | None:
    solver.run()
    if solver.getModelStatus() != OPTIMAL:
        solver.clearSolver()
        solver.run()
    return np.array(solver.getSolution().col_value) if solver.getModelStatus() == OPTIMAL else None


class _Master:
    """The LP that gives the bound. A block's estimate is held at 0 until its first cut."""

    def __init__(self, first: Program, offset: float, blocks: list[Block], unit: float) -> None:
        self.first, self.offset, self._blocks, self._unit = first, offset, blocks, unit
        zeros = np.zeros(len(blocks))
        self.program = first._replace(
            costs=np.r_[first.costs, zeros + 1],
            lower=np.r_[first.lower, zeros],
            upper=np.r_[first.upper, zeros],
            matrix=sparse.hstack([first.matrix, sparse.csr_array((first.matrix.shape[0], len(blocks)))]),
        )
        self.solvers = [self.program.highs()]
        """All that get the cuts: a stabiliser adds its own."""
        self.has_cut = np.zeros(len(blocks), dtype=bool)

    def estimate(self, point: Vector) -> float:
        return float(self.program.costs @ point) + self.offset

    def add_cuts(self, x: Vector, estimates: Vector) -> float:
        """Solve every block, add the cuts that the estimates violate, and return the objective at x."""
        total = float(self.first.costs @ x) + self.offset
        for number, block in enumerate(self._blocks):
            is_feasible, value, slope = block(x)
            used = np.flatnonzero(slope)
            if not is_feasible:
                total = np.inf
                for solver in self.solvers:
                    solver.addRow(-np.inf, slope @ x - value, len(used), used, slope[used])
                continue
            value, slope = value / self._unit, slope / self._unit
            total += value
            if self.has_cut[number] and value <= estimates[number] + 1e-3 * _TOL * abs(value):
                continue
            columns, entries = np.append(used, len(x) + number), np.append(slope[used], -1)
            for solver in self.solvers:
                solver.addRow(-np.inf, slope @ x - value, len(columns), columns, entries)
                if not self.has_cut[number]:
                    solver.changeColBounds(len(x) + number, -np.inf, np.inf)
            self.has_cut[number] = True
        return total


class _Levels:
    """The next point is the nearest to the best, in the max norm, whose estimate closes half of the gap."""

    def __init__(self, master: _Master) -> None:
        program, size = master.program, len(master.first.costs)
        # The last column is the distance. The first rows are the level, then x ∓ distance against the centre.
        picked, ones = sparse.eye_array(size, len(program.costs)), np.ones((size, 1))
        rows = [
            sparse.csr_array(np.r_[program.costs, 0][None]),
            sparse.hstack([picked, sparse.csr_array(-ones)]),
            sparse.hstack([picked, sparse.csr_array(ones)]),
            sparse.hstack([program.matrix, sparse.csr_array((program.matrix.shape[0], 1))]),
        ]
        free = np.full(2 * size + 1, np.inf)
        self._offset = master.offset
        self._solver = Program(
            costs=np.r_[0 * program.costs, 1],
            lower=np.r_[program.lower, 0],
            upper=np.r_[program.upper, np.inf],
            matrix=sparse.vstack(rows),
            row_lower=np.r_[-free, program.row_lower],
            row_upper=np.r_[free, program.row_upper],
        ).highs()
        master.solvers.append(self._solver)

    def step(self, centre: Vector, level: float) -> Vector | None:
        free = np.full(len(centre), np.inf)
        lower, upper = np.r_[-np.inf, -free, centre], np.r_[level - self._offset, centre, free]
        self._solver.changeRowsBounds(len(lower), np.arange(len(lower)), lower, upper)
        point = _solved(self._solver)
        return None if point is None else point[:-1]


class _Box:
    """The next point is the master's best within a box around the best point."""

    def __init__(self, master: _Master) -> None:
        self._first, self._solver = master.first, master.program.highs()
        self.radius, self._misses = 0.0, 0
        master.solvers.append(self._solver)

    def resize(self, x: Vector, centre: Vector | None, gained: float, promised: float) -> None:
        if centre is not None:
            ratio = gained / max(promised, 1e-300)
            if ratio > 0.5 and np.abs(x - centre).max() > 0.99 * self.radius:
                self.radius *= 2
            elif -np.inf < ratio < 0:
                self._misses += 1
                if ratio < -3 or (self._misses >= 3 and ratio < -1):
                    self.radius /= min(-ratio, 4)
                    self._misses = 0
        if gained > 0:
            self._misses = 0
            self.radius = self.radius or max(1.0, 0.1 * float(np.abs(x).max()))

    def step(self, centre: Vector, level: float) -> Vector | None:
        lower = np.maximum(self._first.lower, centre - self.radius)
        upper = np.minimum(self._first.upper, centre + self.radius)
        self._solver.changeColsBounds(len(centre), np.arange(len(centre)), lower, upper)
        return _solved(self._solver)
