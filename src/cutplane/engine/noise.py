"""The rounding of users' functions, where their terms do not show it. It only ever lowers a bound."""

import attrs
import numpy as np

from cutplane.engine import kernels
from cutplane.engine.kernels import ROW, VALUE
from cutplane.engine.state import State
from cutplane.problem.answers import SINGLE
from cutplane.problem.arrays import EPSILON, Indices, Vector
from cutplane.proof.certificate import OBJECTIVE, Certificate
from cutplane.proof.table import VALUE_ULPS

_UNSEEN = 16
"""How many times the slopes that were seen the terms of a user's constraint may be."""
_RECENT = 200
"""The number of latest cuts whose contradictions measure the noise."""


class Noise:
    def __init__(self, state: State) -> None:
        self._state = state
        self.observed = 0.0
        """For an objective in single precision: the most by which its answers have contradicted each other."""

    def observe(self) -> bool:
        """Compare the latest objective cut with the recent ones. True if that shows more noise than was known."""
        store = self._state.store
        recent = np.flatnonzero(store.column(ROW) == OBJECTIVE)[-_RECENT:]
        # Where the values are large, their own rounding explains a contradiction.
        found = kernels.worst_conflict(store.subgradients, store.points, store.facts, recent[-1:], recent, SINGLE, 0.0)
        known, self.observed = self.observed, max(self.observed, found[0])
        return self.observed > known

    def of_objective(self, magnitudes: Vector | float) -> Vector | float:
        """How far below its recorded value an objective cut with these terms is sure to be valid."""
        return VALUE_ULPS * SINGLE * magnitudes + 2 * self.observed if self._state.objective.is_single else 0.0

    def certificate(self, places: Indices, weights: Vector, anchor: Vector) -> Certificate:
        """These cuts of the store, each lowered by the noise that it may hold."""
        cuts = self._state.store.certificate(places, weights, anchor).expanded()
        if not (self._state.objective.is_single or self._state.rows.opaque):
            return cuts
        noise = np.where(cuts.rows == OBJECTIVE, self.of_objective(cuts.magnitudes), self._of_rows(cuts))
        return attrs.evolve(cuts, values=cuts.values - noise)

    def _of_rows(self, cuts: Certificate) -> Vector:
        """The rounding of users' constraint functions, judged by their steepest slopes near the anchor.

        Where a feasible set has no interior, subgradients vanish as it is approached, but rounding does not. Such cuts
        get huge weights, which would turn their rounding into a proof.
        """
        state, store = self._state, self._state.store
        is_opaque = np.isin(cuts.rows, list(state.rows.opaque))
        if not is_opaque.any():
            return np.zeros(len(cuts.rows))
        center = cuts.anchor if state.incumbent.leader else cuts.points[cuts.weights.argmax()]
        values, (heights, slopes, distances) = store.column(VALUE), store.seen_from(center)
        size = max(float(np.linalg.norm(center / state.scales.units)), 1.0)
        # Farther cuts count too, up to quadratic growth: an exponential says nothing of the rounding here.
        near = (distances <= 1) | ((heights >= -2 * values) & (values <= 10 * size * slopes))
        rows, owners = np.unique(np.append(cuts.rows, store.column(ROW)[near]), return_inverse=True)
        terms = np.zeros(len(rows))
        np.maximum.at(terms, owners[len(cuts.rows) :], np.abs(store.subgradients[: store.size][near]) @ np.abs(center))
        return np.asarray(_UNSEEN * VALUE_ULPS * EPSILON * terms[owners[: len(cuts.rows)]] * is_opaque)
