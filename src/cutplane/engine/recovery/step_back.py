"""Stepping back from a point where the objective is infinite, or so steep that its cut says little."""

from cutplane.engine.evaluation.constraints import Constraints
from cutplane.engine.geometry.domain import Domain
from cutplane.engine.geometry.segment import Segment
from cutplane.engine.parts.started import Parts
from cutplane.engine.query import Asking, Purpose, Query
from cutplane.engine.record.incumbent import Candidate, Incumbent
from cutplane.plugin import Cut
from cutplane.problem import OracleError, ProblemError, oracles
from cutplane.problem.answers import Kind, Reply

_HIGH = 1e6
"""A value is high if it exceeds the best by this many times the best one's magnitude,"""
_SHALLOW = 1 / 30
"""and its cut is useless if it then removes less than this share of the way from the best point."""
_BONUS_STEPS = 8
"""A steep cut does remove its point, so a better one is worth only a few calls."""
_AT_THE_EDGE = 1e-12
_ADVICE = "Give an x0 at which it is finite, or bounds; or return cutplane.Outside beyond the edge of its domain"


def is_too_high(query: Query, reply: Reply | None, leader: Candidate | None) -> bool:
    """Whether the answer to this query overflowed, or is uselessly steep."""
    if not reply or reply.kind != Kind.VALUE:
        return bool(reply and reply.kind == Kind.OVERFLOW)
    if not leader or (rise := reply.value - leader.level) <= _HIGH * leader.magnitude:
        return False
    return bool(rise < _SHALLOW * (reply.subgradient @ (query.x - leader.x)))


def step_back(
    far: Query, first: Reply, domain: Domain, incumbent: Incumbent, constraints: Constraints, parts: Parts
) -> Asking[Cut | str | None]:
    """Bisect from the best point until the value is moderate and the cut there removes the far point.

    A barrier or an exponential always has such a point. With no best point yet, the start takes its place. Returns a
    makeshift cut for the region, which no proof will use; or the fault, if nothing was found to cut with; or None.
    """
    leader, has_overflowed = incumbent.leader, first.kind == Kind.OVERFLOW
    if not leader and has_overflowed and first.subgradient.any():
        # There is nowhere to step back to, but the subgradient's direction survived.
        return Cut(-1, domain.space.project(first.subgradient), 0.0, far.z, False, 0.0)
    near = leader.z if leader else domain.space.start
    segment = Segment(near, far.z) if has_overflowed else Segment(near, far.z, _BONUS_STEPS)
    for z in segment:
        query = Query(z, domain.point(z), Purpose.SEARCH if leader or constraints.admit(z) else Purpose.CUT)
        reply, cut = yield query
        if is_too_high(query, reply, incumbent.leader):
            segment.too_far()
            continue
        if not reply or not cut or not parts.is_alive or cut.depth(far.z, incumbent.level) > 0:
            return None
        segment.too_near()
        if not incumbent.leader and segment.doubt < _AT_THE_EDGE and cut.normal @ (far.z - z) > 0:
            # With no level to cut at, this normal stands in for the edge of the domain.
            return Cut(-1, cut.normal, 0.0, z, False, 0.0)
    return first.fault if has_overflowed and not parts.has_moved_from(far.z) else None


def dead_end(name: str, far: Query, fault: str) -> OracleError:
    """The error for a function from whose fault no step back has led."""
    error = oracles.failure(name, far.x, ProblemError(f"{fault}, and stepping back found no point to cut at"))
    error.args = (f"{error}. {_ADVICE}",)
    return error
