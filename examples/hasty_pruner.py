"""A pruner that is wrong on purpose, for stopping-and-pruning.toml."""

import attrs
import numpy as np

from cutplane import Method
from cutplane.plugin import Indices, Run


@attrs.frozen
class Hasty:
    """Once, drop the half of the rows that have the most slack at the centre. One of them may bind at the optimum."""

    def start(self, run: Run) -> "Pruning":
        return Pruning(run)


@attrs.define
class Pruning:
    run: Run
    is_done: bool = False

    def prune(self) -> Indices | None:
        run, rows = self.run, self.run.constraints.active
        if self.is_done or run.iterations < 2 * run.dimension:
            return None
        self.is_done = True
        residuals = run.constraints.values(np.clip(run.region.center, run.lower, run.upper), rows)
        return rows[np.argsort(residuals)[: len(rows) // 2]]


method = attrs.evolve(Method.parse("simplex+max-residual+no-pruning+central+gap"), pruner=Hasty())
