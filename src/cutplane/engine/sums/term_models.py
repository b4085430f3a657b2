"""The terms' models in the coordinates of the parts."""

import math
from typing import Any

import numpy as np
from scipy import sparse

from cutplane.engine.geometry.domain import Domain
from cutplane.engine.sums.objective import FAR_NOISE, SumObjective
from cutplane.plugin import Cut, MethodError
from cutplane.problem.arrays import Indices, Vector
from cutplane.problem.precise import CANCELLED
from cutplane.proof.addends import Addends, GroupCuts
from cutplane.proof.tangent import Tangent


class TermModels:
    """Implements `plugin.TermModels`. The cut of group g in round r has the id r·count + g."""

    def __init__(self, domain: Domain, objective: SumObjective) -> None:
        self._domain, self._objective, self._layout = domain, objective, objective.layout
        space = domain.space
        self.count = len(self._layout.members)
        self.start, self.lower, self.upper = space.start, space.lower, space.upper
        line = objective.ready.straight(space.point_at(np.zeros(space.dimension)))
        self.cost, self.constant = space.project(line.slopes), line.value
        self.source = objective.models
        self._rounds: dict[int, GroupCuts] = {}
        """A region may hold on to a cut that its model has dropped."""
        moves = sparse.coo_array(sparse.vstack([sparse.eye_array(len(space.free)), sparse.csr_array(space.slopes)]))
        places = np.append(space.free, space.basic)[moves.row], moves.col
        self._moves = sparse.csr_array((moves.data, places), shape=(self._layout.dimension, space.dimension))
        """How x changes with z."""

    def highest(self, x: Vector) -> tuple[Vector, Indices]:
        models = self._objective.models
        heights, places = models.read(self._domain.space.point_at(np.asarray(x, np.float64)))
        self._rounds.update(models.rounds)
        ids = models.origins[places].astype(np.int64) * self.count + np.arange(self.count)
        return heights, np.where(heights > -math.inf, ids, -1)

    def normals(self, ids: Indices) -> Any:
        slopes = self._cuts(np.asarray(ids))[0]
        if self._domain.space.is_whole:
            return slopes
        normals = slopes @ self._moves
        return sparse.csr_array(normals.multiply(abs(normals) > CANCELLED * (abs(slopes) @ abs(self._moves))))

    def mix(self, x: Vector, ids: Indices, weights: Vector) -> Cut:
        z, weights = np.array(x, dtype=np.float64), np.asarray(weights, np.float64)
        point, ids, weights = self._domain.point(z), np.asarray(ids)[weights > 0], weights[weights > 0]
        origins, groups = np.divmod(ids, self.count)
        totals = np.bincount(groups, weights, self.count)
        if not ((totals > 0) & (totals < math.inf)).all():
            raise MethodError("a mixture needs a finite, positive weight on some cut of each model")
        weights = weights / totals[groups]
        slopes, values, magnitudes, made_at = self._cuts(ids)
        weighted = np.repeat(weights.astype(np.longdouble), np.diff(slopes.indptr)) * slopes.data
        rises = weighted * (point[slopes.indices] - made_at)
        travel = float(np.abs(rises).sum())
        total = np.zeros(len(point), np.longdouble)
        np.add.at(total, slopes.indices, weighted)
        line = self._objective.ready.straight(point)
        mean = Tangent(
            line.value + math.fsum(weights * values) + float(rises.sum()) - FAR_NOISE * travel,
            (total + line.slopes).astype(np.float64),
            line.magnitude + float(weights @ magnitudes) + travel,
            line.sizes + weights @ abs(slopes),
        )
        rounds = {number: self._rounds[number] for number in np.unique(origins).tolist()}
        addends = Addends(
            rounds, origins.astype(np.int32), mean.slopes, mean.sizes, point, mean.sizes, (groups, weights)
        )
        return self._objective.store(z, point, mean, addends, math.inf)

    def _cuts(self, ids: Indices) -> tuple[Any, Vector, Vector, Vector]:
        """The slopes in x, the values and the magnitudes; and for each slope, its variable's value at the cut."""
        origins, groups = np.divmod(ids, self.count)
        entries, widths = self._layout.entries(groups)
        columns, of_entries = self._layout.columns[entries], np.repeat(origins, widths)
        (slopes, made_at), (values, magnitudes) = np.empty((2, len(entries))), np.empty((2, len(ids)))
        for number in np.unique(origins).tolist():
            if number not in self._rounds:
                raise MethodError("a part named a cut that `highest` has not given")
            cuts, own, own_entries = self._rounds[number], origins == number, of_entries == number
            values[own], magnitudes[own] = cuts.values[groups[own]], cuts.magnitudes[groups[own]]
            slopes[own_entries], made_at[own_entries] = cuts.slopes[entries[own_entries]], cuts.x[columns[own_entries]]
        shape = len(ids), self._layout.dimension
        return sparse.csr_array((slopes, columns, np.append(0, widths.cumsum())), shape), values, magnitudes, made_at
