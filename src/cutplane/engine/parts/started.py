"""The parts of a method, started for one run, and the engine's calls on them."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from cutplane.engine import kernels
from cutplane.engine.evaluation.constraints import Constraints
from cutplane.engine.parts.region import CurrentRegion
from cutplane.engine.record.record import Record
from cutplane.plugin import Cut, Cuts, CutTable, HasEstimate, HasWeights, Method, MethodError, Run, prefer
from cutplane.plugin.grammar import Term
from cutplane.problem.arrays import Vector

_REPLAYED = 30
"""How many of the cuts in hand a new region is given, in units of n."""
_MOST_VISITS = 8
"""A bundle has no volume that must shrink. One that comes back to a point more often than this is going round."""


class Parts:
    is_alive: bool
    """False once the region has given out."""
    _is_new = False
    _examined: bytes
    """The latest centre that was itself the point examined."""
    _last_center: bytes
    """The latest centre."""
    _unmoved: Vector | None
    """The centre that is being examined, until a cut moves it. A cut that was made there is valid."""

    def __init__(
        self,
        method: Method,
        pieces: Sequence[Term],
        understudies: Iterator[tuple[Method, Sequence[Term]]],
        run: Run,
        current: CurrentRegion,
        constraints: Constraints,
        record: Record,
    ) -> None:
        """`pieces` are those of the method's spec. Each of `understudies` comes with its own."""
        self._pieces, self._understudies = pieces, understudies
        self._method, self._run, self._current, self._constraints = method, run, current, constraints
        self._store, self._tally, self._remembers = record.store, record.tally, current.traits.remembers
        self._start_region()
        for ability, has_it in ((HasEstimate, current.traits.has_estimate), (HasWeights, current.traits.has_weights)):
            if not has_it:
                prefer(run, ability, "The search for a proof")
        selection = self._start(method.selector, "selector", "select")
        self._select, self._confirm = selection.select, getattr(selection, "confirm", None)
        pruning = self._start(method.pruner, "pruner", "prune")
        self._is_due = method.schedule and self._start(method.schedule, "schedule", "is_due").is_due
        self._prune = getattr(pruning, "prune_now", pruning.prune) if method.schedule else pruning.prune
        self._point = method.query_rule and self._start(method.query_rule, "query rule", "point").point
        self._cutting = self._start(method.cut_rule, "cut rule", "apply")
        names = [piece.name for piece in pieces[-len(method.stopping_rules) :]]
        checks = [self._start(rule, "stopping rule", "check").check for rule in method.stopping_rules]
        self._rules: list[tuple[str, Callable[[], str | None]]] = list(zip(names, checks, strict=True))

    @property
    def spec(self) -> str:
        return "+".join(map(str, self._pieces))

    def hand_over(self, cause: str) -> bool:
        """From the next restart on, use the next understudy's localizer. False if there is none."""
        if not (understudy := next(self._understudies, None)):
            return False
        old, (self._method, self._pieces) = self._pieces[0].name, understudy
        self._tally.note(
            f"{old} {cause} after {self._tally.iterations:,} iterations, and {self._pieces[0].name} went on from there."
        )
        self._is_new = True
        self._tally.assists["hand_overs"] += 1
        return True

    def fired_rule(self) -> tuple[str, str] | None:
        """The name of a stopping rule that says to stop, and its reason."""
        for name, check in self._rules:
            if reason := check():
                return name, str(reason)
        return None

    def next_point(self, first: Vector | None) -> Vector | None:
        """Drop the rows that cannot matter, and give the point to examine, which is `first` if there is one.

        Else it is the query rule's, unless the last such left the centre where it was. It is None if the region has
        collapsed: it has given out, or its centre is not finite, or a cut at the centre did not move it.
        """
        if (not self._is_due or self._is_due()) and (dropped := self._prune()) is not None and len(dropped):
            self._constraints.drop(dropped)
        if first is not None:
            return first
        # Parts may keep the point, so it is a copy that cannot be changed.
        center = np.array(self._current.region.center, np.float64)
        center.setflags(write=False)
        key = center.tobytes()
        if not self.is_alive or not kernels.is_finite(center) or key == self._examined:
            return None
        if self._visits is not None:
            self._visits[hash(key)] += 1
            if self._visits[hash(key)] > _MOST_VISITS:
                return None
        has_moved, self._last_center = key != self._last_center, key
        z = self._ruled(center) if self._point and has_moved else center
        if not self._point or np.array_equal(z, center):
            self._examined, self._unmoved = key, z
        return z

    def ask_again(self) -> None:
        """The latest point got no answer, so the centre has had no reason to move."""
        self._examined = self._last_center = b""
        self._unmoved = None

    def has_moved_from(self, z: Vector) -> bool:
        return not self.is_alive or not np.array_equal(self._current.center, z)

    def select(self, z: Vector, select: Callable[[Vector], Any] | None = None) -> Cut | None:
        """A cut on a row that the selector finds violated."""
        constraints, select = self._constraints, select or self._select
        while constraints.active.size and (chosen := select(z)) is not None:
            if isinstance(chosen, Cut):
                if chosen.is_objective or not 0 <= chosen.id < self._store.issued:
                    raise MethodError("the selector returned a cut that run.constraints.cut did not make")
                return chosen
            is_block = isinstance(chosen, np.ndarray) and chosen.ndim == 1 and len(chosen) > 0
            if cut := constraints.cut_on(z, chosen[0] if is_block else chosen):
                if is_block and len(chosen) > 1 and self._current.traits.takes_blocks and np.count_nonzero(cut.normal):
                    cuts = constraints.cuts_on(z, chosen[1:])
                    self._current.region.take_cuts(cuts)
                    self._tally.cuts += len(cuts.ids)
                return cut
        return None

    def confirm(self, z: Vector) -> Cut | None:
        """The same, thoroughly, for a point that is about to become the best."""
        return self.select(z, self._confirm) if self._confirm else None

    def apply(self, cut: Cut) -> None:
        """Hand the cut to the cut rule, if it can use it."""
        removes_center = cut.point is self._unmoved or self._run.depth(cut) >= 0
        self._unmoved = None
        if not (cut.normal.item(0) or np.count_nonzero(cut.normal)):
            # A cut with no slope removes everything or nothing.
            is_below_level = cut.is_objective and cut.value < self._run.level
            if removes_center and not is_below_level:
                self.is_alive = False
        elif self.is_alive and (removes_center or self._remembers):
            self._tally.cuts += int(removes_center)
            self.is_alive = bool(self._cutting.apply(cut))

    def apply_all(self, first: Cut, others: Sequence[Cut]) -> None:
        """The same for several cuts on constraints that were made at one point."""
        if self._current.traits.takes_blocks and self.is_alive:
            ids, normals, values, _, _, slacks = map(np.array, zip(*others, strict=True))
            self._current.region.take_cuts(Cuts(ids, normals, values, first.point, slacks))
            self._tally.cuts += len(others)
            others = ()
        for cut in (first, *others):
            self.apply(cut)

    def restart(self) -> None:
        """Start a region on the present search box, and apply the cuts in hand."""
        self._start_region()
        if not self._current.traits.keeps_cuts:
            cuts = self._run.cuts(_REPLAYED * self._run.dimension + 100)
            table = CutTable(self._run, len(cuts))
            for cut in cuts:
                table.add(cut)
            self.is_alive = table.settle()
        self._cutting = self._start(self._method.cut_rule, "cut rule", "apply")

    def _ruled(self, center: Vector) -> Vector:
        assert self._point
        z = np.array(self._point(center), np.float64)
        if z.shape != center.shape or not kernels.is_finite(z):
            raise MethodError(f"the query rule's point must be {len(center)} finite numbers, not {z!r}")
        z.setflags(write=False)
        return z

    def _start_region(self) -> None:
        if self._is_new and hasattr(self._current, "region"):
            # A localizer takes a missing region for its own first start.
            del self._current.region
        self._is_new = False
        self._current.replace(self._start(self._method.localizer, "localizer", "center", "cut"))
        if (shape := self._current.center.shape) != (self._run.dimension,):
            raise MethodError(f"the localizer's centre has shape {shape}; expected ({self._run.dimension},)")
        self.is_alive = True
        self._visits: Counter[int] | None = Counter() if self._current.traits.may_cycle else None
        self.ask_again()

    def _start(self, part: Any, kind: str, *members: str) -> Any:
        started = part.start(self._run)
        for member in members:
            if not hasattr(started, member):
                raise MethodError(f"{type(part).__name__} is not a {kind}: what its start returns has no {member}")
        return started
