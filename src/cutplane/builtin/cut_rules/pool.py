"""Deep cuts with a memory."""

import math
from typing import ClassVar, cast

import attrs

from cutplane.plugin import Cut, CutTable, HasAim, HasLevel, Run, option, prefer


@attrs.frozen
class Pool:
    """Cut deep, and keep cutting on remembered cuts until the centre satisfies them all."""

    size: int = option(3, "cuts remembered, in units of n; the least recently used goes first", above=0)
    aim: float = option(
        0.15, "the share of the gap by which a centre should promise to beat the best value", at_least=0, below=1
    )
    remembers: ClassVar[bool] = True

    @property
    def target_share(self) -> float:
        return self.aim

    def start(self, run: Run) -> "_Cutting | _HandingOver":
        if getattr(run.region, "keeps_cuts", False):
            return _HandingOver(run)
        return _Cutting(run, self.size * run.dimension + 20, self.aim)


@attrs.frozen
class _HandingOver:
    """A bundle is its own pool."""

    run: Run

    def apply(self, cut: Cut) -> bool:
        return self.run.region.cut(cut, max(self.run.depth(cut), 0.0))


def _has(run: Run, ability: type, member: str) -> bool:
    """`prefer`, without its slow test of the protocol when the member is there."""
    return getattr(run.region, member, None) is not None or prefer(run, ability, "pool")


class _Cutting:
    def __init__(self, run: Run, capacity: int, aim: float) -> None:
        self.run = run
        self.region = run.region
        self.set_level = cast("HasLevel", self.region).set_level if _has(run, HasLevel, "set_level") else None
        if aim and _has(run, HasAim, "set_aim"):
            cast("HasAim", self.region).set_aim(aim)
        self.table = CutTable(run, capacity)
        for cut in run.cuts(capacity):
            self.table.add(cut)

    def apply(self, cut: Cut) -> bool:
        if cut.id >= 0:
            self.table.add(cut)
        if (depth := self.run.depth(cut)) >= 0 and not self.region.cut(cut, depth):
            return False
        if self.set_level and (level := self.run.level) < math.inf and not self.set_level(level):
            return False
        return self.table.settle()
