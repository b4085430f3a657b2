"""From the state of a run to its `Result`."""

import itertools
import math

import attrs
import numpy as np

from cutplane.engine.convexity import Convexity
from cutplane.engine.findings import Findings
from cutplane.engine.probes import contradicted_row
from cutplane.engine.prover import Prover
from cutplane.engine.query import ENGINE, Ending
from cutplane.engine.result import Result
from cutplane.engine.state import State
from cutplane.engine.sums.objective import SumObjective
from cutplane.engine.sums.pieces import by_term, has_addends, recovered
from cutplane.problem import OracleError
from cutplane.problem.arrays import Vector
from cutplane.problem.objectives import READY
from cutplane.problem.sum import is_elsewhere
from cutplane.proof.certificate import OBJECTIVE, Certificate
from cutplane.proof.claims import wide_box
from cutplane.proof.judge import Point
from cutplane.proof.status import Status

_MESSAGES = {
    Status.OPTIMAL: "The point is feasible, and a checked certificate puts it within tol of the optimum, if the "
    "functions are convex.",
    Status.INFEASIBLE: "No point satisfies the constraints, if they are convex. The rows with nonzero multipliers or "
    "equality_multipliers contradict each other within the bounds: relax one of them.",
    Status.UNBOUNDED: "The objective keeps improving as far out as it can be followed, where the constraints hold. "
    "Look for a missing constraint or bound; a bound of 1e20 or more counts as none.",
    Status.STOPPED: "Stopped before the gap closed: {reason}. {advice}",
    Status.STALLED: "No more progress is possible, and the gap is not closed: {reason}. {advice}",
    Status.INCONSISTENT: "The answers contradict convexity: {reason}. Check the subgradient and its sign, and that the "
    "function is convex (concave, to maximise). If it solves a subproblem only to a gap, return "
    "cutplane.Answer(value, subgradient, error=gap). A small difference of large numbers can also look like this. "
    "With automatic differentiation, the likely cause is a detached part of the graph, or a wrong slope at a kink.",
}
_ADVICE = {
    "max_iterations": "Raise the limit to go further.",
    "time_limit": "Raise the limit to go further.",
    "callback": "Let the run go on for a proof.",
    "interrupt": "Pass the best point as x0 to go on from there.",
    "oracle": "Mend the function, or give bounds that keep the points within its domain.",
    "session": "Go on asking and telling.",
    ENGINE: "Give tighter bounds or an x0, or loosen tol or feasibility_tol.",
}
_RULE_ADVICE = "For a proof, tighten that rule, or add +gap to the method."


def report(state: State, prover: Prover, convexity: Convexity, ending: Ending, method: str) -> Result:
    has_no_bound = ending.status in (Status.INCONSISTENT, Status.UNBOUNDED)
    point = _feasible_point(state, ending)
    found = Findings() if has_no_bound else prover.look(point)
    claim = prover.verdict(point, found.proof)
    if ending.status != Status.INCONSISTENT and (contradiction := convexity.check_all(point)):
        ending = Ending(Status.INCONSISTENT, ENGINE, contradiction)
    proof, local = found.proof, found.local
    if proof and claim == Status.INFEASIBLE and (contradiction := contradicted_row(state, proof.certificate)):
        ending = Ending(Status.INCONSISTENT, ENGINE, contradiction)
    if ending.status == Status.INCONSISTENT or prover.is_refuted(point, proof):
        claim = proof = local = None
    if proof and proof.is_farkas and not claim:
        proof = None
    if local and local.is_farkas:
        local = None

    sign, shape, level = state.objective.sign, state.problem.shape, point.value if point else math.inf
    bound = proof.bound if proof and not proof.is_farkas else None
    local_bound = max(local.within(state.box.sides) if local else -math.inf, -math.inf if bound is None else bound)
    # Until the gap is closed, the weights that are best in the search box say more about the optimum.
    leading = proof if claim or not local else local
    search = prover.search()
    weighted = search.published(leading.certificate) if leading else None
    status = claim or ending.status
    return Result(
        status=status,
        message=_message(state, ending._replace(status=status)),
        stopped_by=ending.stopped_by,
        x=point.x.reshape(shape).copy() if point else None,
        value=sign * level + 0.0 if point else None,
        bound=None if bound is None else sign * bound + 0.0,
        gap=None if bound is None or not point else abs(level - bound),
        box=None if bound is None else wide_box(state.problem),
        local_bound=sign * local_bound + 0.0 if local_bound > -math.inf else None,
        search_box=(state.box.sides[0].copy(), state.box.sides[1].copy()),
        max_violation=point.violation if point else None,
        multipliers=_multipliers(state, weighted) if weighted else None,
        equality_multipliers=weighted.equality_weights if weighted and len(state.space.b) else None,
        recovered=_recovered(state, weighted) if weighted else None,
        certificate=_published(state, search.published(proof.certificate), point) if proof else None,
        tol=float(state.settings.tol),
        feasibility_tol=float(state.settings.feasibility_tol),
        iterations=state.tally.iterations,
        cuts=state.tally.cuts,
        objective_calls=state.objective.calls,
        term_calls=state.objective.term_calls,
        constraint_evaluations=state.rows.evaluations,
        seconds=state.clock.seconds,
        method=method,
        notes=tuple(state.tally.notes),
    )


def _feasible_point(state: State, ending: Ending) -> Point | None:
    try:
        return state.incumbent.point()
    except (OracleError, KeyboardInterrupt):
        if ending.stopped_by not in ("oracle", "interrupt", "session"):
            raise
        return state.incumbent.point(can_evaluate=False)


def _message(state: State, ending: Ending) -> str:
    reason, advice, leader = ending.reason, _ADVICE.get(ending.stopped_by, _RULE_ADVICE), state.incumbent.leader
    if ending.status == Status.STALLED and state.objective.is_single:
        reason = "the objective is computed in single precision (float32), and the bound is as good as that allows"
        advice = "Compute it in float64, or loosen tol."
    elif ending.status == Status.STALLED and state.objective.largest_error and leader:
        error = state.objective.largest_error
        reason = f"the objective's answers have errors of up to {error:.3g}, and the bound is as good as they allow"
        advice = "Solve the subproblems to a smaller gap, or loosen tol."
    elif ending.status == Status.STALLED and (state.objective.has_cut_outside or state.rows.opaque):
        advice += (
            " If your constraint cuts or Outside answers are nearly opposite, as around an equality, a proof would "
            "multiply their noise: give such rows as equalities or as cutplane.Linear."
        )
    return _MESSAGES[ending.status].format(reason=reason, advice=advice)


def _multipliers(state: State, certificate: Certificate) -> list[Vector]:
    starts = state.rows.starts + [state.rows.size + 1] * state.objective.has_cut_outside
    rows, weights = certificate.rows, certificate.weights
    totals = np.bincount(rows[rows >= 0], weights[rows >= 0], minlength=starts[-1]).astype(np.float64, copy=False)
    return [totals[start:end] for start, end in itertools.pairwise(starts)]


def _recovered(state: State, certificate: Certificate) -> Vector | list[Vector | None] | None:
    """The witness of a user's objective is the solution that it returned."""
    if isinstance(state.objective, SumObjective) and has_addends(certificate):
        return recovered(state.objective, certificate)
    places = np.flatnonzero(certificate.rows == OBJECTIVE).tolist()
    if not places or type(state.problem.objective) in READY or any(certificate.witnesses[k] is None for k in places):
        return None
    rays = np.flatnonzero(certificate.rows == state.objective.outside_row).tolist()
    places += [place for place in rays if certificate.witnesses[place] is not None]
    return np.asarray(sum(certificate.weights[k] * certificate.witnesses[k] for k in places))


def _published(state: State, certificate: Certificate, point: Point | None) -> Certificate:
    """Without the solutions, which may be large and prove nothing; with the best value, if it was told."""
    if isinstance(state.objective, SumObjective) and has_addends(certificate):
        certificate = by_term(state.objective, certificate)
    is_kept = (certificate.rows != OBJECTIVE) | (type(state.problem.objective) in READY)
    is_kept &= certificate.rows != state.objective.outside_row
    witnesses = [witness if kept else None for witness, kept in zip(certificate.witnesses, is_kept, strict=True)]
    best = (point.x, point.value, point.magnitude) if point and is_elsewhere(state.problem.objective) else None
    return attrs.evolve(certificate, witnesses=witnesses, best=best)
