"""Stepping back from a point where the objective is infinite, or so steep that its cut says little."""

from cutplane.engine.parts import Parts
from cutplane.engine.query import Asking, Purpose, Query
from cutplane.engine.segment import Segment
from cutplane.engine.state import State
from cutplane.plugin import Cut
from cutplane.problem import OracleError, ProblemError, oracles
from cutplane.problem.answers import Kind

_HIGH = 1e6
"""A value is high if it exceeds the best by this many times the best one's terms,"""
_SHALLOW = 1 / 30
"""and its cut is useless if it then removes less than this share of the way from the best point. That is e³⁰."""
_BONUS_STEPS = 8
"""A steep cut does remove its point, so a better one is worth only a few calls."""
_AT_THE_EDGE = 1e-12
_ADVICE = "Give an x0 at which it is finite, or bounds; or return cutplane.Outside beyond the edge of its domain"


def is_too_high(state: State, query: Query) -> bool:
    """Whether the answer that was just told for this query overflowed, or is uselessly steep."""
    reply, leader = state.objective.latest, state.incumbent.leader
    if not reply or reply.kind != Kind.VALUE:
        return bool(reply and reply.kind == Kind.OVERFLOW)
    if not leader or (rise := reply.value - leader.level) <= _HIGH * leader.magnitude:
        return False
    return bool(rise < _SHALLOW * (reply.subgradient @ (query.x - leader.x)))


def step_back(state: State, parts: Parts, far: Query) -> Asking[OracleError | None]:
    """Bisect from the best point until the value is moderate and the cut there removes the far point.

    A barrier or an exponential always has such a point. With no best point yet, the start takes its place.
    If none is found, the region collapses, and the error that is returned says why.
    """
    first, leader = state.objective.latest, state.incumbent.leader
    assert first
    if not leader and first.kind == Kind.OVERFLOW and first.subgradient.any():
        # There is nowhere to step back to, but the subgradient's direction survived. No proof will use it.
        parts.apply(Cut(-1, state.space.project(first.subgradient), 0.0, far.z, False, 0.0))
        return None
    near = leader.z if leader else state.space.start
    segment = Segment(near, far.z) if first.kind == Kind.OVERFLOW else Segment(near, far.z, _BONUS_STEPS)
    for z in segment:
        x = state.domain.point(z)
        is_feasible = bool(leader) or not (state.domain.cut(z) or len(state.rows.breaches(x).broken))
        yield (query := Query(z, x, Purpose.SEARCH if is_feasible else Purpose.CUT))
        reply, cut = state.objective.latest, state.tally.last_cut
        if is_too_high(state, query):
            segment.too_far()
            continue
        if not reply or not cut or not parts.is_alive or cut.depth(far.z, state.incumbent.level) > 0:
            return None
        segment.too_near()
        if not state.incumbent.leader and segment.doubt < _AT_THE_EDGE and cut.normal @ (far.z - z) > 0:
            # With no level to cut at, this normal stands in for the edge of the domain. No proof will use it.
            parts.apply(Cut(-1, cut.normal, 0.0, z, False, 0.0))
            return None
    if first.kind != Kind.OVERFLOW or parts.has_moved_from(far.z) or state.tally.iterations <= 1:
        return None
    cause = ProblemError(f"{first.fault}, and stepping back found no point to cut at")
    error = oracles.failure(state.objective.name, far.x, cause)
    error.args = (f"{error}. {_ADVICE}",)
    return error
