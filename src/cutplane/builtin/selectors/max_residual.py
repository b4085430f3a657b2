"""The paper's selector Max."""

import attrs

from cutplane.plugin import Constraints, Indices, Run, Vector


@attrs.frozen
class MaxResidual:
    """Cut on the row with the largest residual."""

    def start(self, run: Run) -> "_Selection":
        return _Selection(run.constraints)


@attrs.frozen
class _Selection:
    constraints: Constraints

    def select(self, x: Vector) -> int | None:
        return most_violated(self.constraints, x, self.constraints.active)


def most_violated(constraints: Constraints, x: Vector, rows: Indices) -> int | None:
    if not len(rows):
        return None
    values = constraints.values(x, rows)
    worst = values.argmax()
    return int(rows[worst]) if values[worst] > 0 else None
