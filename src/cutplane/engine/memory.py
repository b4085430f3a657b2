"""A warm start within one run: its old cuts go in, and the new answers come out.

An old cut steers the search at once. It may enter a proof only if its function is known to be the same, or has just
given it again: a function can change in one corner and answer as before everywhere else.
"""

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import attrs
import numpy as np

from cutplane.engine.evaluation.constraints import Constraints
from cutplane.engine.evaluation.objective import Objective
from cutplane.engine.evaluation.rows import Rows
from cutplane.engine.geometry.domain import Domain
from cutplane.engine.kernels import ROW, VALUE
from cutplane.engine.query import Asking, Purpose, Query
from cutplane.engine.record.past import WHOLE, Past, RowVisit, Visit
from cutplane.engine.record.record import Record
from cutplane.problem import Problem, Sum
from cutplane.problem.answers import SINGLE, Kind, Reply
from cutplane.problem.arrays import Vector, freeze
from cutplane.problem.identity import fingerprints
from cutplane.problem.sum import costly_terms
from cutplane.proof.certificate import OBJECTIVE, Certificate
from cutplane.proof.exact import is_derived

_CHANGED = 1e-7
"""A function has changed if its value differs by this share of its magnitude."""
_REPEATED = 1e-12
"""A cut has been given again if it differs by no more than this share."""


class Warmth(NamedTuple):
    """What a `WarmStart` hands to a run."""

    past: Past
    max_bytes: int
    is_unchanged: bool
    is_due: Callable[[], bool]
    """Whether it wants to be brought up to date now, in the middle of the run."""
    update: Callable[[Past], None]


class Memory:
    def __init__(
        self,
        warmth: Warmth,
        problem: Problem,
        domain: Domain,
        record: Record,
        objective: Objective,
        rows: Rows,
        constraints: Constraints,
    ) -> None:
        self._warmth, self._problem, self._domain, self._objective = warmth, problem, domain, objective
        self._store, self._incumbent, self._tally = record.store, record.incumbent, record.tally
        self._rows, self._constraints = rows, constraints
        given, past = problem.objective, warmth.past
        self._functions: dict[int, Any] = {} if is_derived(given) else {WHOLE: given}
        self._variables = {}
        if isinstance(given, Sum):
            self._functions = {term: given.terms[term] for term in costly_terms(given)}
            self._variables = {term: own for term, own in enumerate(given.variables) if own is not None}
        self.memo = dict(past.memo) if past.visits else {}
        self._old: dict[bytes, Visit] = {}
        self._new: list[Visit] = []
        self._changed: set[int] = set()
        self._most = 2 * problem.dimension + 20
        self.has_old_cuts = self.has_doubts = False
        self.is_waiting = past.best is not None
        """Whether the old cuts have yet to go in."""
        if past.maximize == problem.maximize:
            self._take_over(past)

    def first_query(self) -> Query | None:
        """At the old best point. Its answer shows most changes before any old cut is used."""
        space, best = self._domain.space, self._warmth.past.best
        assert best is not None
        z, x = space.start, self._domain.point(space.start)
        if self._is_inside(best) and np.allclose(x, best, rtol=_REPEATED, atol=0):
            x = best
        if self._constraints.bound_cut(z) or len(self._rows.breaches(x).broken):
            # The objective may be undefined there.
            return None
        return Query(z, x, Purpose.CHECKED)

    def hear(self, query: Query, replies: dict[int, Reply]) -> None:
        """Note new answers, and compare them with the old ones at that point."""
        replies = {place: reply for place, reply in replies.items() if place in self._functions and not reply.fault}
        if query.purpose == Purpose.SCOUT or not replies:
            return
        self._new.append(Visit(query.x, replies))
        if old := self._old.get(query.x.tobytes()):
            for place in replies.keys() & old.replies.keys():
                self._compare(old, place, replies[place])
        if len(self._new) > 2 * self._most:
            del self._new[: self._most]
        if self._warmth.is_due():
            self.hand_back(None)

    def load(self) -> None:
        """Put the old cuts in the store and in the models."""
        self.is_waiting = False
        self._drop_changed()
        self._remember(self._old.values())
        self.has_old_cuts = bool(self._old)
        self.has_doubts = any(self._doubted(visit) for visit in self._old.values())
        for entry, row, x, value in self._warmth.past.rows:
            if entry < len(self._rows.families) and row < self._rows.families[entry].size and self._is_inside(x):
                self._cut_again(entry, row, x, value)

    def confirm(self, certificate: Certificate) -> Asking[bool]:
        """Ask again where the certificate's doubted cuts were made. True if each is given again."""
        is_confirmed = True
        for x, terms in self._objective.origins(certificate):
            if not (visit := self._old.get(x.tobytes())):
                continue
            places = self._doubted(visit) & set(visit.replies if terms is None else terms)
            if places:
                freeze(x := np.clip(x, *self._problem.bounds))
                asked = None if WHOLE in places else tuple(sorted(places))
                yield Query(self._domain.space.coordinates(x), x, Purpose.PROBE, asked)
                is_confirmed &= not (places & (self._doubted(visit) | self._changed))
        return is_confirmed

    def purge(self, *, has_contradiction: bool = False) -> None:
        """Leave only the cuts that may enter a proof. After a contradiction, no old one may."""
        if has_contradiction:
            self._tally.note("The warm start's cuts were dropped, because new answers contradict them.")
            self._old = {}
        self._drop_changed()
        rows = self._store.column(ROW)
        self._store.keep(np.flatnonzero((rows != OBJECTIVE) & (rows != self._objective.outside_row)))
        self._objective.forget()
        trusted = (self._without(visit, self._doubted(visit)) for visit in self._old.values())
        self._remember([*trusted, *self._new])
        self.has_doubts, self.has_old_cuts = False, bool(self._old)

    def hand_back(self, certificate: Certificate | None) -> None:
        """Bring the warm start up to date. The answers behind the certificate are the last to give way."""
        self._drop_changed()
        merged = {key: self._without(visit, set()) for key, visit in self._old.items()}
        for visit in self._new:
            old = merged.pop(visit.x.tobytes(), Visit(visit.x, {}))
            merged[visit.x.tobytes()] = Visit(visit.x, old.replies | visit.replies, old.doubted - visit.replies.keys())
        leader, past = self._incumbent.leader, self._warmth.past
        needed = [x for x, _ in self._objective.origins(certificate)] if certificate else []
        for x in [*needed, *([leader.x] if leader else [])]:
            if x.tobytes() in merged:
                merged[x.tobytes()] = merged.pop(x.tobytes())
        visits = [visit for visit in merged.values() if visit.replies][-self._most :]
        rows = past.rows if self.is_waiting else self._row_visits(certificate)
        room = self._warmth.max_bytes
        rows = rows[len(rows) - min(len(rows), room // (16 * self._problem.dimension)) :]
        room -= 8 * self._problem.dimension * len(rows)
        count = int(np.searchsorted(np.cumsum([visit.size for visit in reversed(visits)]), room, side="right"))
        best = leader.x if leader else past.best if past.best is not None or not visits else visits[-1].x
        prints = {} if self._warmth.is_unchanged else fingerprints(self._functions)
        kept = visits[len(visits) - count :]
        self._warmth.update(Past(best, self._problem.maximize, kept, rows, prints, self._variables, dict(self.memo)))

    def _take_over(self, past: Past) -> None:
        places = set(self._functions)
        places -= {k for k in places if not np.array_equal(past.variables.get(k, -1), self._variables.get(k, -1))}
        same = places
        if not self._warmth.is_unchanged and past.visits:
            now = fingerprints(self._functions)
            same = {place for place in now if now[place] == past.fingerprints.get(place)}
        for visit in past.visits:
            replies = {place: reply for place, reply in visit.replies.items() if place in places}
            doubted = (visit.doubted & places) | (replies.keys() - same)
            if replies:
                self._old[visit.x.tobytes()] = Visit(visit.x, replies, doubted)

    def _doubted(self, visit: Visit) -> set[int]:
        """`verify` calls no function beyond the bounds, so a cut from there is always doubted."""
        return visit.doubted if self._warmth.is_unchanged or self._is_inside(visit.x) else set(visit.replies)

    def _compare(self, visit: Visit, place: int, new: Reply) -> None:
        old, own = visit.replies[place], self._variables.get(place, slice(None))
        magnitude = abs(old.value) + float(np.abs(old.subgradient) @ np.abs(visit.x[own]))
        allowed = (1e3 * SINGLE if new.is_single else _CHANGED) * magnitude + old.error + new.error
        # A solver may give another ray each time, so two feasibility cuts need not agree.
        if old.kind != new.kind or (old.kind == Kind.VALUE and abs(old.value - new.value) > allowed):
            self._changed.add(place)
        elif new.value >= old.value - _REPEATED * magnitude and np.allclose(
            new.subgradient, old.subgradient, rtol=_REPEATED, atol=0
        ):
            visit.doubted.discard(place)

    def _drop_changed(self) -> None:
        if not self._changed:
            return
        first, others = min(self._changed), len(self._changed) - 1
        name = "The objective" if first == WHOLE else f"Term {first}" + (f", like {others} more," if others else "")
        self._tally.note(f"{name} has changed, so its cuts from the warm start were dropped.")
        visits = {key: self._without(visit, self._changed) for key, visit in self._old.items()}
        self.memo.clear()
        self._old = {key: visit for key, visit in visits.items() if visit.replies}

    def _remember(self, visits: Iterable[Visit]) -> None:
        for visit in visits:
            if visit.replies:
                query = Query(self._domain.space.coordinates(visit.x), visit.x, Purpose.CUT)
                self._objective.remember(query, visit.replies, is_inside=self._is_inside(visit.x))

    def _cut_again(self, entry: int, row: int, x: Vector, old: float) -> None:
        """A constraint is simply asked again where it was cut on."""
        value = self._constraints.store_cut(x, self._rows.starts[entry] + row)
        if not is_derived(self._problem.constraints[entry]) and not math.isclose(
            value, old, rel_tol=1e-6, abs_tol=1e-9
        ):
            self._tally.note(f"constraints[{entry}] has changed, so its cuts from the warm start were made anew.")

    def _row_visits(self, certificate: Certificate | None) -> list[RowVisit]:
        """The cuts on rows that pass nearest to the best point, and last those of the certificate."""
        store, rows, leader = self._store, self._rows, self._incumbent.leader
        if not rows.size or not store.size:
            return []
        places = store.nearest(leader.x, math.inf, store.size) if leader else np.arange(store.size)
        cuts = list(zip(store.column(ROW)[places], store.points[places], store.column(VALUE)[places], strict=True))
        cuts = [cut for cut in cuts if 0 <= cut[0] < rows.size][-self._problem.dimension - 10 :]
        if certificate:
            cuts += zip(certificate.rows, certificate.points, certificate.values, strict=True)
        found: dict[tuple[int, bytes], RowVisit] = {}
        for row, x, value in cuts:
            if 0 <= row < rows.size:
                entry = rows.owner(int(row))
                visit = RowVisit(entry, int(row) - rows.starts[entry], x.copy(), float(value))
                found.setdefault((int(row), b"" if rows.linears[entry] else x.tobytes()), visit)
        return list(found.values())[-self._most :]

    def _is_inside(self, x: Vector) -> bool:
        lower, upper = self._problem.bounds
        return bool(((lower <= x) & (x <= upper)).all())

    @staticmethod
    def _without(visit: Visit, places: set[int]) -> Visit:
        replies = {place: reply for place, reply in visit.replies.items() if place not in places}
        return attrs.evolve(visit, replies=replies, doubted=visit.doubted - places)
