"""From the state of a run to its `Result`."""

import itertools
import math

import attrs
import numpy as np

from cutplane.engine.evaluation.checker import Checker
from cutplane.engine.evaluation.objective import Objective
from cutplane.engine.evaluation.rows import Rows
from cutplane.engine.geometry.domain import Domain
from cutplane.engine.proving.claim import Claim
from cutplane.engine.proving.convexity import NOISY, Convexity
from cutplane.engine.proving.findings import Findings
from cutplane.engine.proving.probes import Probes
from cutplane.engine.proving.prover import Prover
from cutplane.engine.query import ENGINE, Ending
from cutplane.engine.record.record import Record
from cutplane.engine.result import Result
from cutplane.engine.settings import Settings
from cutplane.problem import OracleError, Problem
from cutplane.problem.arrays import Vector
from cutplane.problem.sum import is_elsewhere
from cutplane.proof.certificate import Certificate
from cutplane.proof.claims import wide_box
from cutplane.proof.judge import Point, blur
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
_ASSISTS = {
    "restored_rows": "The pruner dropped rows that were later violated, and the engine put them back: {:,} of them.",
    "overlooked_rows": "The selector passed rows that were violated, and the engine then watched them: {:,} of them.",
    "restarts": "The region gave out before there was a proof, and the engine started a new one. Restarts: {:,}.",
}
"""The notes on help without which a part would have failed."""
_NO_RAY = (
    "The proof uses an Outside that came with no ray, so `recovered` lacks that part of the solution. Give the "
    "subproblem's ray as Outside's solution."
)
_RULE_ADVICE = "For a proof, tighten that rule, or write gap in its place."


@attrs.frozen
class Report:
    _problem: Problem
    _settings: Settings
    _domain: Domain
    _record: Record
    _objective: Objective
    _rows: Rows
    _checker: Checker
    _prover: Prover
    _claim: Claim
    _convexity: Convexity
    _probes: Probes

    def result(self, ending: Ending, method: str) -> Result:
        prover, convexity, tally, box = self._prover, self._convexity, self._record.tally, self._domain.box
        has_no_bound = ending.status in (Status.INCONSISTENT, Status.UNBOUNDED)
        point = self._feasible_point(ending)
        may_contradict = ending.status != Status.INCONSISTENT and not prover.is_withheld
        if may_contradict and (contradiction := convexity.check_all(point)):
            ending = Ending(Status.INCONSISTENT, ENGINE, contradiction)
        if self._objective.noise_share and not self._objective.is_single:
            prover.heed_noise()
        found = Findings() if has_no_bound else prover.look(point)
        granted = self._claim.verdict(point, found.proof)
        if not granted and point and self._objective.is_users and point.is_on_rows and found.bound < math.inf:
            excess = max(found.bound - point.value - blur(point.magnitude), self._claim.noise_in(point, found.proof))
            if 0 < excess < NOISY * abs(point.value) and not self._objective.is_single:
                # Only noise can put the bound, or a cut, beyond a feasible value.
                self._objective.noise_share = max(self._objective.noise_share, excess / abs(point.value))
                prover.heed_noise()
                found = prover.look(point)
        proof, local = found.proof, found.local
        if (
            proof
            and granted == Status.INFEASIBLE
            and (contradiction := self._probes.contradicted_row(proof.certificate))
        ):
            ending = Ending(Status.INCONSISTENT, ENGINE, contradiction)
        if ending.status == Status.INCONSISTENT or (not granted and self._claim.is_refuted(point, proof)):
            granted = proof = local = None
        if not granted and ending.status == Status.STALLED and self._claim.is_within_noise(point, proof):
            # Noise may be what stalled the run.
            proof = local = None
        if proof and proof.is_farkas and not granted:
            proof = None
        if local and local.is_farkas:
            local = None

        sign, shape, level = self._objective.sign, self._problem.shape, point.value if point else math.inf
        bound = proof.bound if proof and not proof.is_farkas else None
        gap = None if bound is None or not point else abs(level - bound)
        local_bound = max(local.within(box.sides) if local else -math.inf, -math.inf if bound is None else bound)
        # Until the gap is closed, the weights that are best in the search box say more about the optimum.
        leading = proof if granted or not local else local
        search = prover.search()
        weighted = search.published(leading.certificate) if leading else None
        status = granted or ending.status
        recovered, notes = self._objective.recovered(weighted) if weighted else None, list(tally.notes)
        if weighted and recovered is not None and self._lacks_a_ray(weighted):
            notes.append(_NO_RAY)
        return Result(
            status=status,
            message=self._message(ending._replace(status=status), gap),
            stopped_by=ending.stopped_by,
            x=point.x.reshape(shape).copy() if point else None,
            value=sign * level + 0.0 if point else None,
            bound=None if bound is None else sign * bound + 0.0,
            gap=gap,
            box=None if bound is None else wide_box(self._problem),
            local_bound=sign * local_bound + 0.0 if local_bound > -math.inf else None,
            search_box=(box.sides[0].copy(), box.sides[1].copy()),
            max_violation=point.violation if point else None,
            multipliers=self._multipliers(weighted) if weighted else None,
            equality_multipliers=weighted.equality_weights if weighted and len(self._domain.space.b) else None,
            recovered=recovered,
            solution=self._record.incumbent.solution_at(point.x) if point else None,
            certificate=self._published(search.published(proof.certificate), point) if proof else None,
            tol=float(self._settings.tol),
            feasibility_tol=float(self._settings.feasibility_tol),
            iterations=tally.iterations,
            cuts=tally.cuts,
            objective_calls=tally.objective_calls,
            term_calls=tally.term_calls,
            constraint_evaluations=tally.constraint_evaluations,
            seconds=self._record.clock.seconds,
            method=method,
            notes=(*notes, *(text.format(count) for kind, text in _ASSISTS.items() if (count := tally.assists[kind]))),
            assists={kind: count for kind, count in sorted(tally.assists.items()) if count},
        )

    def _lacks_a_ray(self, certificate: Certificate) -> bool:
        places = np.flatnonzero(certificate.rows == self._objective.outside_row).tolist()
        return any(certificate.witnesses[place] is None for place in places)

    def _feasible_point(self, ending: Ending) -> Point | None:
        try:
            return self._checker.best_point()
        except (OracleError, KeyboardInterrupt):
            if ending.stopped_by not in ("oracle", "interrupt", "session"):
                raise
            return self._checker.best_point(can_evaluate=False)

    def _message(self, ending: Ending, gap: float | None) -> str:
        reason, advice, leader = (
            ending.reason,
            _ADVICE.get(ending.stopped_by, _RULE_ADVICE),
            self._record.incumbent.leader,
        )
        if ending.status == Status.STALLED and self._objective.is_single:
            reason = "the objective is computed in single precision (float32), and the bound is as good as that allows"
            advice = "Compute it in float64, or loosen tol."
        elif ending.status == Status.STALLED and self._objective.noise_share and leader:
            reason = (
                f"the objective's answers contradict each other by {self._objective.noise_share:.1g} of their size, "
                "and the bound allows for that noise"
            )
            needed = (
                max(2 * gap / max(1.0, abs(leader.level)), 20 * self._objective.noise_share)
                if gap is not None
                else None
            )
            advice = "Solve the subproblems more exactly, or loosen tol" + (
                f" to {needed:.0e}." if needed and needed < 1 else "."
            )
        elif ending.status == Status.STALLED and self._objective.largest_error and leader:
            error = self._objective.largest_error
            reason = f"the objective's answers have errors of up to {error:.3g}, and the bound is as good as they allow"
            advice = "Solve the subproblems to a smaller gap, or loosen tol."
        elif ending.status == Status.STALLED and (self._objective.has_cut_outside or self._rows.opaque):
            advice += (
                " If your constraint cuts or Outside answers are nearly opposite, as around an equality, a proof would "
                "multiply their noise: give such rows as equalities or as cutplane.Linear."
            )
        return _MESSAGES[ending.status].format(reason=reason, advice=advice)

    def _multipliers(self, certificate: Certificate) -> list[Vector]:
        starts = self._rows.starts + [self._rows.size + 1] * self._objective.has_cut_outside
        rows, weights = certificate.rows, certificate.weights
        totals = np.bincount(rows[rows >= 0], weights[rows >= 0], minlength=starts[-1]).astype(np.float64, copy=False)
        return [totals[start:end] for start, end in itertools.pairwise(starts)]

    def _published(self, certificate: Certificate, point: Point | None) -> Certificate:
        """With the best value, if it was told to a session."""
        best = (point.x, point.value, point.magnitude) if point and is_elsewhere(self._problem.objective) else None
        return attrs.evolve(self._objective.published(certificate), best=best)
