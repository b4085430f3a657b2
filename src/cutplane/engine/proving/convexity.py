"""Noticing answers that no convex function could have given."""

import math

import numpy as np

from cutplane.engine import kernels
from cutplane.engine.evaluation.objective import Objective
from cutplane.engine.geometry.domain import Domain
from cutplane.engine.kernels import ID, MAGNITUDE, ROW, VALUE
from cutplane.engine.proving.target import Target
from cutplane.engine.record.store import CutStore
from cutplane.problem.answers import SINGLE
from cutplane.problem.arrays import Indices, Vector
from cutplane.proof.certificate import BOUND, COMBINED, OBJECTIVE
from cutplane.proof.judge import Point

_WORK = 4e6
"""The number of products that the final comparison of pairs may take."""
_LEAST_TOL, _MOST_TOL = 1e-9, 1e-3
"""A contradiction under tol is taken for noise, with tol kept within these."""
_SINGLE_TOL = 1e4 * SINGLE
"""The same for single precision, in which four digits are easily lost."""
NOISY = 1e-3
"""Answers that contradict each other by up to this share of their values are noisy, as an iterative solver's are."""
_SPARED = 1e-6
"""How far, in units, a constraint's cut may reach past a feasible point."""
_CANCELLATION = 1e-13
"""Far away, a function may be the small difference of terms that grow as |x|², and be wrong by this share of them."""


class Convexity:
    """Each method returns a description of the contradiction that it found, or None."""

    def __init__(self, domain: Domain, store: CutStore, objective: Objective, target: Target) -> None:
        self._domain, self._store, self._objective, self._target = domain, store, objective, target
        self._tol = min(max(float(target.tol), _LEAST_TOL), _MOST_TOL)
        self._unit, self._dropped = 0.0, 0
        self._lowest = (math.inf, -1, -1)
        """The least value of an objective cut, that cut's id, and where it last was in the store."""

    def forget(self) -> None:
        """The store has lost cuts on the objective."""
        self._lowest = (math.inf, -1, -1)

    def check_latest(self, value: float) -> str | None:
        """Compare the latest cut, an objective cut with this value, with the one that has the least value."""
        if self._objective.contradiction:
            return self._objective.contradiction
        store = self._store
        latest, (least, identity, other) = store.size - 1, self._lowest
        dropped, self._dropped = self._dropped, store.issued - store.size
        if dropped != self._dropped and identity >= 0:
            other = min(int(store.column(ID).searchsorted(identity)), latest)
            other = other if store.facts[other, ROW] == OBJECTIVE else -1
            self._lowest = least, identity, other % store.size
        if value < least:
            self._lowest = value, store.issued - 1, latest
        if self._objective.is_single:
            self._tol = _SINGLE_TOL
        if other >= 0 and kernels.conflict(
            store.subgradients, store.points, store.facts, latest, other, self._tol, self._unit
        ):
            found, self._unit = self._compare(np.array([latest]), np.array([other]))
            return found
        return None

    def check_all(self, point: Point | None) -> str | None:
        """Compare every cut with this feasible point, and the highest cuts there with the other answers."""
        store = self._store
        if not point or not store.size:
            return None
        x = point.x
        rows, (heights, slopes, distances) = store.column(ROW), store.seen_from(x)
        # A separation oracle may name any violated member, so a constraint's cuts need only spare feasible points.
        reach = max(self._tol, _SPARED) * (1 + np.abs(x / self._domain.scales.units).max() + distances)
        allowed = (
            slopes * reach
            + _LEAST_TOL * store.column(MAGNITUDE)
            + 1e3 * self._domain.slack.asked * np.minimum(slopes, 1)
        )
        # A cut may be as high as its rows are at the point. Where they are nearly level, that is far beyond its reach.
        allowed += point.violation * self._row_weights() if point.violation else 0.0
        if (broken := (rows != OBJECTIVE) & (rows != BOUND) & (heights > allowed)).any():
            origin = _text(store.points[broken.argmax()])
            return f"a constraint's cut from x = {origin} excludes x = {_text(x)}, where every constraint holds"
        if not len(others := np.flatnonzero(rows == OBJECTIVE)):
            return None
        count = min(int(_WORK / (len(others) * len(x))), 2 * len(x)) + 1
        highest = others[np.argsort(-heights[others])[:count]]
        return self._compare(np.append(highest, others[distances[others].argmin()]), others)[0]

    def _row_weights(self) -> Vector:
        """For each cut, the sum of its rows' weights."""
        store = self._store
        weights = np.ones(store.size)
        for place in np.flatnonzero(store.column(ROW) == COMBINED).tolist():
            weights[place] = store.witnesses[place].weights.sum()
        return weights

    def _compare(self, firsts: Indices, seconds: Indices) -> tuple[str | None, float]:
        """The contradiction, and the size of the objective beside which it was judged."""
        store = self._store
        tables = store.subgradients, store.points, store.facts
        if not kernels.worst_conflict(*tables, firsts, seconds, self._tol, 0.0)[0]:
            return None, self._unit
        # The first answers show how fast the terms grow.
        early = np.flatnonzero(store.column(ROW) == OBJECTIVE)[: store.points.shape[1] + 2]
        _, slopes, distances = store.seen_from(np.zeros(store.points.shape[1]))
        curvature = float(np.median(slopes[early] / np.maximum(distances[early], 1)))
        share = SINGLE if self._objective.is_single else _CANCELLATION
        unit = self._target.unit() + share * curvature * float(distances[firsts].max()) ** 2 / self._tol
        excess, a, b = kernels.worst_conflict(*tables, firsts, seconds, self._tol, unit)
        if not excess:
            return None, unit
        size = max(abs(store.facts[a, VALUE]), abs(store.facts[b, VALUE]))
        travel = float(np.abs(store.subgradients[[a, b]]).max(axis=0) @ np.abs(store.points[a] - store.points[b]))
        if excess <= NOISY * size and not self._objective.is_single:
            self._objective.noise_share = max(self._objective.noise_share, excess / (size + travel))
            self._tol = min(max(self._tol, 2 * excess / size), NOISY)
            return None, unit
        relative = f", or {excess / size:.2g} of the value" if excess < size else ""
        points = f"x = {_text(store.points[a])} and x = {_text(store.points[b])}"
        return f"the objective's answers at {points} contradict each other by {excess:.3g}{relative}", unit


def _text(x: Vector) -> str:
    return np.array2string(x, threshold=6, precision=6)
