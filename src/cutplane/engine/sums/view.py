"""What parts see of a run whose objective is a sum."""

import numpy as np

from cutplane.engine.kernels import ERROR, ID
from cutplane.engine.sums.objective import SumObjective
from cutplane.engine.view import RunView
from cutplane.plugin import Cut
from cutplane.problem.arrays import Vector


class SumView(RunView):
    __slots__ = ()

    @property
    def curvature(self) -> Vector:
        """A d ≥ 0 such that the objective lies ½Σdⱼ(xⱼ − pⱼ)² above every cut made at a point p."""
        objective, space = self._state.objective, self._state.space
        assert isinstance(objective, SumObjective)
        diagonal = np.zeros(self._state.problem.dimension)
        for factor, term in objective.ready.quadratics:
            diagonal += 0.0 if term.diagonal is None else factor * term.diagonal
        return space.coordinates(diagonal, 0.0)

    def is_modelled(self, cut: Cut) -> bool:
        """Whether this is the latest cut, and came from the models with no call."""
        store = self._state.store
        return bool(store.facts[store.size - 1, ID] == cut.id and store.facts[store.size - 1, ERROR] == np.inf)
