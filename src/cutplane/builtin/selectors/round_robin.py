"""The selector that gives every row its turn."""

import attrs

from cutplane.builtin.selectors.blocks import first_violated, growing_blocks
from cutplane.plugin import Constraints, Run, Vector, option


@attrs.frozen
class RoundRobin:
    """Cut on the first violated row after the one that was last cut on, wrapping round."""

    block: int = option(32, "rows in the first block; each later one is eight times as long", above=0)

    def start(self, run: Run) -> "_Selection":
        return _Selection(run.constraints, self.block)


@attrs.define
class _Selection:
    constraints: Constraints
    block: int
    last: int = -1

    def select(self, x: Vector) -> int | None:
        splits = [(group, group.searchsorted(self.last, side="right")) for group in self.constraints.groups]
        order = [group[split:] for group, split in splits] + [group[:split] for group, split in splits]
        row = first_violated(self.constraints, x, growing_blocks(order, self.block))
        if row is not None:
            self.last = row
        return row
