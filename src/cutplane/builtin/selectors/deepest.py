"""The selector that does not care how each row is scaled."""

import attrs
import numpy as np

from cutplane.plugin import Run, Vector


@attrs.frozen
class Deepest:
    """Cut on the row whose plane is farthest from the point: the largest residual for the length of its subgradient."""

    def start(self, run: Run) -> "_Selection":
        return _Selection(run)


@attrs.frozen
class _Selection:
    run: Run

    def select(self, x: Vector) -> int | None:
        constraints = self.run.constraints
        values = constraints.values(x, constraints.active)
        rows, values = constraints.active[values > 0], values[values > 0]
        if not len(rows):
            return None
        # A row that has overflowed has no subgradient, and is as deep as can be.
        if len(rows) == 1 or values.max() == np.inf:
            return int(rows[values.argmax()])
        lengths = np.hypot.reduce(constraints.subgradients(x, rows) * self.run.scales, axis=1, initial=0.0)
        with np.errstate(over="ignore"):
            return int(rows[(lengths / values).argmin()])
