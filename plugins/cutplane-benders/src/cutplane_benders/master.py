"""The first stage with the blocks' cuts, as a mixed-integer program for HiGHS."""

from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from cutplane import Outside
from cutplane.plugin import Vector
from cutplane_benders.block import new_solver
from cutplane_benders.first_stage import FirstStage
from cutplane_benders.model import Mask
from cutplane_benders.staging import Program

_STATUS = highspy.HighsModelStatus
_SIZE = 1e4
"""The objective is scaled to about this size, so that HiGHS's absolute tolerances are small beside it."""
_OPTIONS: dict[str, Any] = {
    "presolve": "on",
    "simplex_dual_edge_weight_strategy": -1,
    "mip_abs_gap": 0.0,
    "mip_feasibility_tolerance": 1e-8,
    "mip_improving_solution_save": True,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False,
}
"""A master is small and solved often, so HiGHS's dearer heuristics and its restarts do not pay."""


class Search(NamedTuple):
    bound: float
    """inf if no point is feasible, and −inf if HiGHS gave no bound."""
    points: list[Vector]
    """The best first."""


class Master:
    """A pool of cuts constants + slopes·x, each below the cost of its owner, or below 0 if that is −1.

    HiGHS gets only the cuts that have been the highest, or violated, at some point of interest.
    """

    def __init__(self, stage: FirstStage, is_integer: Mask, size: float) -> None:
        self._stage, self._is_integer, self._unit = stage, is_integer, size / _SIZE
        self._scales = np.where(is_integer, 1.0, stage.sizes)
        self._slopes: Any = sparse.csr_array((0, len(is_integer)))
        self._constants, self._owners = np.empty(0), np.empty(0, dtype=np.int64)
        self._is_used = np.empty(0, dtype=bool)
        self._seen: set[tuple[int, bytes]] = set()

    def take_cuts(self) -> None:
        """Add the blocks' new cuts. Each is worked out again from its duals and its block's data."""
        stage, found = self._stage, []
        for number, block in enumerate(stage.blocks):
            for x, answer in stage.warm.answers(number + 1):
                if (key := (number, x.tobytes())) not in self._seen:
                    self._seen.add(key)
                    is_ray, duals = isinstance(answer, Outside), answer.solution[len(stage.stages.columns[number]) :]
                    if (constant := block.proved_constant(duals, is_ray=is_ray)) is not None:
                        found.append((-1 if is_ray else number, constant, answer.subgradient, stage.variables[number]))
        if not found:
            return
        owners, constants, slopes, columns = zip(*found, strict=True)
        entries = np.concatenate(slopes), np.concatenate(columns), np.cumsum([0, *map(len, columns)])
        self._slopes = sparse.vstack([self._slopes, sparse.csr_array(entries, (len(found), len(self._scales)))], "csr")
        self._constants, self._owners = np.append(self._constants, constants), np.append(self._owners, owners)
        self._is_used = np.append(self._is_used, np.zeros(len(found), dtype=bool))

    def use_cuts_at(self, x: Vector, nearness: float = 0.0) -> bool:
        """Use each block's cuts this near its highest at x, and the tight feasibility cuts. True if any is new."""
        heights, tops = self._tops(x)
        floors = np.where(self._owners >= 0, tops[self._owners] - nearness, -1e-6 * np.abs(self._constants))
        count = self._is_used.sum()
        self._is_used |= heights >= floors
        return bool(self._is_used.sum() > count)

    def promise(self, x: Vector) -> float:
        """The least that the objective can be at x, by all the cuts."""
        model = self._stage.stages.model
        return float(self._stage.data()[0] @ x + self._tops(x)[1].sum()) + model.sign * model.offset

    def search(self, gap: float, seconds: float, best: Vector | None) -> Search:
        """Solve to this absolute gap, from this point."""
        highs = self._solver(gap, seconds)
        if best is not None:
            start = highspy.HighsSolution()
            start.col_value = np.append(best / self._scales, self._tops(best)[1] / self._unit)
            highs.setSolution(start)
        highs.run()
        status, model = highs.getModelStatus(), self._stage.stages.model
        if status == _STATUS.kInfeasible:
            return Search(np.inf, [])
        if status not in (_STATUS.kOptimal, _STATUS.kTimeLimit):
            if self._is_used.all():
                return Search(-np.inf, [])
            self._is_used[:] = True
            return self.search(gap, seconds, best)
        solutions = [*highs.getSavedMipSolutions(), *([highs.getSolution()] if status == _STATUS.kOptimal else [])]
        points = [np.array(solution.col_value)[: len(self._scales)] * self._scales for solution in reversed(solutions)]
        bound = self._unit * highs.getInfo().mip_dual_bound + model.sign * model.offset
        return Search(bound, [np.where(self._is_integer, np.round(x), x) + 0.0 for x in points])

    def _tops(self, x: Vector) -> tuple[Vector, Vector]:
        """The height of each cut at x, and of each block's highest."""
        heights, tops = self._constants + self._slopes @ x, np.full(len(self._stage.blocks), -np.inf)
        np.maximum.at(tops, self._owners[self._owners >= 0], heights[self._owners >= 0])
        return heights, tops

    def _solver(self, gap: float, seconds: float) -> Any:
        stage, used, count = self._stage, np.flatnonzero(self._is_used), len(self._stage.blocks)
        owners, slopes = self._owners[used], self._slopes[used] @ sparse.diags_array(self._scales)
        lengths = np.ravel(abs(slopes).max(axis=1).toarray())
        factors = 1 / np.where(owners >= 0, self._unit, np.where(lengths > 0, lengths, 1.0))
        heights = sparse.csr_array(
            (-np.ones((owners >= 0).sum()), (np.flatnonzero(owners >= 0), owners[owners >= 0])), (len(used), count)
        )
        own = stage.rows @ sparse.diags_array(self._scales)
        matrix = sparse.block_array(
            [[own, sparse.csr_array((own.shape[0], count))], [sparse.diags_array(factors) @ slopes, heights]],
            format="csr",
        )
        (costs, lower, upper), free = stage.data(), np.full(count, np.inf)
        program = Program(
            np.append(costs * self._scales / self._unit, np.ones(count)),
            matrix,
            np.append(stage.row_lower, np.full(len(used), -np.inf)),
            np.append(stage.row_upper, -self._constants[used] * factors),
            np.append(lower / self._scales, -free),
            np.append(upper / self._scales, free),
        )
        highs = new_solver(
            program, **_OPTIONS | {"mip_rel_gap": 0.0, "mip_abs_gap": gap / self._unit, "time_limit": seconds}
        )
        places = np.flatnonzero(self._is_integer)
        highs.changeColsIntegrality(len(places), places, np.ones(len(places), np.uint8))
        return highs
