"""Workloads from public files: Held–Karp duals from TSPLIB, and sampled two-stage programs in SMPS form."""

import collections
import shutil
import tempfile
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from scipy import sparse

import cutplane
from benchmarks.bundle.programs import optimum, program
from cutplane.plugin import Matrix, Vector
from cutplane.suites.workloads.duals import HeldKarp
from cutplane.suites.workloads.separable import Separable

TOUR_BOUNDS = {"kroA100": 20936.5, "a280": 2566.0, "pcb442": 50499.5, "pr1002": 256765.916667}
"""The optima of the subtour LPs."""


def read_tour(path: Path) -> cutplane.Problem:
    """Minus the Held–Karp bound of a file whose distances are EUC_2D: Euclidean, and rounded."""
    words = path.read_text().split("NODE_COORD_SECTION")[1].split("EOF")[0].split()
    cities = np.array(words, dtype=float).reshape(-1, 3)[:, 1:]
    distances = np.floor(np.linalg.norm(cities[:, None] - cities, axis=2) + 0.5)
    return cutplane.Problem(HeldKarp(distances), x0=np.zeros(len(cities)))


class TwoStage(Separable):
    """The files stem.cor, .tim and .sto, whose right-hand sides are independent and discrete, sampled `count` times.

    The first stage has the rows A·x. A scenario has the rows T·x + W·y, and its part is its share of the mean cost.
    """

    def __init__(self, stem: Path, count: int, seed: int = 0) -> None:
        core = _read_core(stem.with_suffix(".cor"))
        names, entries = list(core.row_names_), core.a_matrix_
        column, row = _records(stem.with_suffix(".tim"))[1][:2]
        n, m = list(core.col_names_).index(column), names.index(row)
        whole = sparse.csc_array((entries.value_, entries.index_, entries.start_), (len(names), core.num_col_)).tocsr()
        self.A, self.T, self.W = whole[:m, :n], whole[m:, :n], whole[m:, n:]
        self.linear, self.costs = np.split(np.array(core.col_cost_), [n])
        self.bounds, self.recourse_bounds = np.hsplit(np.array([core.col_lower_, core.col_upper_]), [n])
        self.sides, usual = np.hsplit(np.array([core.row_lower_, core.row_upper_]), [m])
        self.scenario_sides = np.tile(usual, (count, 1, 1))
        laws, random = collections.defaultdict(list), np.random.default_rng(seed)
        for words in _records(stem.with_suffix(".sto")):
            laws[names.index(words[1]) - m].append((float(words[2]), float(words[-1])))
        for place, law in laws.items():
            values, chances = np.transpose(law)
            drawn = random.choice(values, count, p=chances / chances.sum())
            self.scenario_sides[:, np.isfinite(usual[:, place]), place] = drawn[:, None]
        self._transposed = self.T.T.tocsr()
        self._solvers: dict[int, Any] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_solvers": {}}

    def part(self, scenario: int, x: Vector) -> tuple[float, Vector]:
        """Each scenario keeps a warm solver."""
        count, (least, most) = len(self.scenario_sides), self.scenario_sides[scenario] - self.T @ x
        if scenario not in self._solvers:
            lower, upper = self.recourse_bounds
            self._solvers[scenario] = program(self.costs, lower, upper, self.W, least, most)
        highs = self._solvers[scenario]
        highs.changeRowsBounds(len(least), np.arange(len(least), dtype=np.int32), least, most)
        return optimum(highs) / count, -(self._transposed @ np.array(highs.getSolution().row_dual)) / count

    def parts(self, x: Vector) -> tuple[Vector, Matrix]:
        values, subgradients = zip(*(self.part(k, x) for k in range(len(self.scenario_sides))), strict=True)
        return np.array(values), np.array(subgradients)

    def problem(self, objective: Any = None) -> cutplane.Problem:
        """The first stage, with this single oracle or with another form of it."""
        A, (least, most) = self.A.toarray(), self.sides
        is_equal = least == most
        normals, limits = np.vstack([A, -A]), np.append(most, -least)
        is_row = np.isfinite(limits) & ~np.tile(is_equal, 2)
        rows = [cutplane.Linear(normals[is_row], limits[is_row])] if is_row.any() else []
        equalities = (A[is_equal], most[is_equal]) if is_equal.any() else None
        return cutplane.Problem(self if objective is None else objective, rows, equalities, tuple(self.bounds))

    def extensive_form(self) -> Any:
        """All scenarios as one LP in HiGHS, not yet solved."""
        count = len(self.scenario_sides)
        blocks: Any = [[self.A, None], [sparse.vstack([self.T] * count), sparse.block_diag([self.W] * count)]]
        lower, upper = np.hstack([self.bounds, np.tile(self.recourse_bounds, count)])
        sides, costs = np.hstack([self.sides, *self.scenario_sides]), np.tile(self.costs / count, count)
        return program(np.append(self.linear, costs), lower, upper, sparse.block_array(blocks), *sides)


def _read_core(path: Path) -> Any:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    with tempfile.TemporaryDirectory() as folder:
        highs.readModel(str(shutil.copy(path, Path(folder, "core.mps"))))
    return highs.getLp()


def _records(path: Path) -> list[list[str]]:
    """The words of each line that is not a heading."""
    return [line.split() for line in path.read_text("latin1").splitlines() if line[:1].isspace() and line.strip()]
