"""The paper's selector First."""

import attrs

from cutplane.builtin.selectors.blocks import first_violated, growing_blocks
from cutplane.plugin import Constraints, Indices, Run, Vector, option


@attrs.frozen
class FirstResidual:
    """Cut on the first violated row, and leave the blocks of rows after it unevaluated."""

    block: int = option(32, "rows in the first block; each later one is eight times as long", above=0)

    def start(self, run: Run) -> "_Selection":
        return _Selection(run.constraints, self.block)


@attrs.define
class _Selection:
    constraints: Constraints
    block: int
    rows: Indices | None = None
    short: tuple[Indices, ...] = ()
    long: tuple[Indices, ...] = ()
    found: int | None = 0

    def select(self, x: Vector) -> int | None:
        """Feasible centres come in streaks, so after one the first two blocks are taken together."""
        if self.rows is not self.constraints.active:
            self.rows, groups = self.constraints.active, self.constraints.groups
            self.short, self.long = (tuple(growing_blocks(groups, size)) for size in (self.block, 9 * self.block))
        self.found = first_violated(self.constraints, x, self.long if self.found is None else self.short)
        return self.found
