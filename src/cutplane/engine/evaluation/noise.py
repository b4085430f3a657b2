"""The rounding of users' functions, where their magnitudes do not show it. It only ever lowers a bound."""

import attrs
import numpy as np
from numpy.typing import NDArray

from cutplane.engine import kernels
from cutplane.engine.evaluation.objective import Objective
from cutplane.engine.evaluation.rows import Rows
from cutplane.engine.geometry.scales import Scales
from cutplane.engine.kernels import ERROR, MAGNITUDE, ROW, VALUE
from cutplane.engine.record.record import Record
from cutplane.problem.answers import SINGLE
from cutplane.problem.arrays import EPSILON, Indices, Vector
from cutplane.proof.certificate import OBJECTIVE, Certificate
from cutplane.proof.judge import ROW_SHARE
from cutplane.proof.table import SOLVER_NOISE, VALUE_ULPS

_UNSEEN = 16
"""A safety factor: a user's constraint may add up numbers that are so many times larger than its slopes show."""
_UNSEEN_NOISE = 10.0
"""A contradiction shows only the difference of two errors, so the errors are taken to be so many times as large."""
_STEEP = 8
"""A cut that falls to so many times its value below zero is on an exponential, or the like."""
LAST_DIGITS = 1e-10
"""A user's function may be wrong by this share of the magnitude of its cut's change since where it was made."""
_FAINT_SLOPE, _FAINT_VALUE = 1e-9, 1e-6
"""A solver's tolerances are absolute too. When it fails, it can answer an `Outside` as faint as this, all noise."""
_UNRESOLVED, _LEAST_SLOPE = 1e-5, 1e-2
"""A violation this small is near a solver's own tolerance, and its cut is off by about that. Both shrink with
the cut's slope, but no further than this: the solver's own rows were not scaled with it."""
_RECENT = 200
"""The number of latest cuts whose contradictions measure the noise."""


class Noise:
    def __init__(self, scales: Scales, record: Record, objective: Objective, rows: Rows) -> None:
        self._scales, self._store, self._incumbent = scales, record.store, record.incumbent
        self._objective, self._opaque = objective, rows.opaque
        self._share = 0.0
        self.observed = 0.0
        """For an objective in single precision: the most by which its answers have contradicted each other."""

    def has_grown(self) -> bool:
        """Whether there is more noise than at the last call. In single precision, the latest cut is compared for it."""
        store, share, self._share = self._store, self._share, self._objective.noise_share
        if not self._objective.is_single:
            return self._share > share
        recent = np.flatnonzero(store.column(ROW) == OBJECTIVE)[-_RECENT:]
        # Where the values are large, their own rounding explains a contradiction.
        found = kernels.worst_conflict(store.subgradients, store.points, store.facts, recent[-1:], recent, SINGLE, 0.0)
        known, self.observed = self.observed, max(self.observed, found[0])
        return self.observed > known

    def shown_by(self, cuts: Certificate) -> float:
        """The most by which these cuts on a user's objective lie above recent answers that are no higher."""
        store, own = self._store, cuts.rows == OBJECTIVE
        if not self._objective.is_users or not own.any():
            return 0.0
        recent = np.flatnonzero(store.column(ROW) == OBJECTIVE)[-_RECENT:]
        recent = recent[store.column(VALUE)[recent] <= cuts.values[own].max()]
        slopes, steps, facts = cuts.subgradients[own], store.points[recent] - cuts.anchor, store.facts[recent]
        heights = cuts.values[own] + np.vecdot(slopes, cuts.anchor - cuts.points[own]) + steps @ slopes.T
        rounding = ROW_SHARE * (np.abs(steps) @ np.abs(slopes.T) + cuts.magnitudes[own] + facts[:, MAGNITUDE, None])
        answers = (
            facts[:, VALUE] + self.of_value(facts[:, VALUE]) + facts[:, ERROR] + self.of_objective(facts[:, MAGNITUDE])
        )
        return float((heights - rounding - answers[:, None]).max(initial=0.0))

    def of_objective(self, magnitudes: Vector | float) -> Vector | float:
        """How far below its recorded value an objective cut of this magnitude is sure to be valid."""
        return VALUE_ULPS * SINGLE * magnitudes + 2 * self.observed if self._objective.is_single else 0.0

    def of_value(self, value: Vector | float) -> Vector | float:
        """How wrong a value of this size may be, going by the contradictions that the objective has shown."""
        return np.abs(value) * _UNSEEN_NOISE * self._objective.noise_share

    def possible_in(self, cuts: Certificate) -> float:
        """How much noise the sum of these cuts may hold unseen; −inf if none comes from a user's objective."""
        if not self._objective.is_users:
            return -np.inf
        share = SOLVER_NOISE if self._objective.has_cut_outside else LAST_DIGITS
        return float(_UNSEEN_NOISE * share * (cuts.weights @ cuts.magnitudes))

    def drowned(self) -> NDArray[np.bool_]:
        """For each cut in the store, whether it says nothing that noise could not."""
        store = self._store
        if not self._objective.has_cut_outside:
            return np.zeros(store.size, dtype=bool)
        is_faint = (store.column(ROW) == self._objective.outside_row) & (store.column(VALUE) < _FAINT_VALUE)
        is_faint[is_faint] = np.abs(store.subgradients[: store.size][is_faint]) @ self._scales.moving < _FAINT_SLOPE
        return np.asarray(is_faint)

    def of_cuts(self, cuts: Certificate) -> Vector:
        """How far below its recorded value each cut is sure to be valid near the anchor."""
        is_objective = cuts.rows == OBJECTIVE
        noise = is_objective * self.of_objective(cuts.magnitudes)
        is_users = is_objective & self._objective.is_users
        if self._opaque:
            is_users |= np.isin(cuts.rows, list(self._opaque))
        noise += LAST_DIGITS * is_users * _travels(cuts)
        if self._objective.noise_share:
            noise += is_objective * self.of_value(np.abs(cuts.values) + _travels(cuts))
        if self._objective.has_cut_outside:
            noise += SOLVER_NOISE * (cuts.rows == self._objective.outside_row) * self._solver_scales(cuts)
        return np.asarray(noise)

    def _solver_scales(self, cuts: Certificate) -> Vector:
        """The sizes to which a solver's errors in these cuts are in proportion."""
        slopes = np.clip(np.abs(cuts.subgradients) @ self._scales.moving, _LEAST_SLOPE, 1.0)
        # With no feasible point there is no telling where the cuts must hold.
        sizes = _travels(cuts) if self._incumbent.leader else cuts.magnitudes
        return np.asarray(sizes + slopes * (cuts.values < _UNRESOLVED * slopes))

    def certificate(self, places: Indices, weights: Vector, anchor: Vector) -> Certificate:
        """These cuts of the store, each lowered by the noise that it may hold."""
        cuts = self._store.certificate(places, weights, anchor).expanded()
        if not (self._objective.is_users or self._objective.has_cut_outside or self._opaque):
            return cuts
        return attrs.evolve(cuts, values=cuts.values - self.of_cuts(cuts) - self._of_rows(cuts))

    def _of_rows(self, cuts: Certificate) -> Vector:
        """The rounding of users' constraint functions, judged by their steepest slopes near the anchor.

        Where a feasible set has no interior, subgradients vanish as it is approached, but rounding does not. Such cuts
        get huge weights, which would turn their rounding into a proof.
        """
        store = self._store
        if not self._opaque or not (is_opaque := np.isin(cuts.rows, list(self._opaque))).any():
            return np.zeros(len(cuts.rows))
        center = cuts.anchor if self._incumbent.leader else cuts.points[cuts.weights.argmax()]
        values, (heights, slopes, distances) = store.column(VALUE), store.seen_from(center)
        size = max(float(np.linalg.norm(center / self._scales.units)), 1.0)
        # Farther cuts count too, up to quadratic growth: an exponential says nothing of the rounding here.
        near = ((distances <= 1) & (heights >= -_STEEP * np.abs(values))) | (
            (heights >= -2 * values) & (values <= 10 * size * slopes)
        )
        rows, owners = np.unique(np.append(cuts.rows, store.column(ROW)[near]), return_inverse=True)
        magnitudes = np.zeros(len(rows))
        np.maximum.at(
            magnitudes, owners[len(cuts.rows) :], np.abs(store.subgradients[: store.size][near]) @ np.abs(center)
        )
        return np.asarray(_UNSEEN * VALUE_ULPS * EPSILON * magnitudes[owners[: len(cuts.rows)]] * is_opaque)


def _travels(cuts: Certificate) -> Vector:
    """The magnitude of each cut's change, from where it was made to the anchor."""
    return np.asarray(np.vecdot(np.abs(cuts.subgradients), np.abs(cuts.anchor - cuts.points)))
