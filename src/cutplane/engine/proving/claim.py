"""What may be claimed of a run's best point, and the last calls that this needs."""

import attrs

from cutplane.engine.evaluation.checker import Checker
from cutplane.engine.evaluation.noise import Noise
from cutplane.engine.evaluation.repair import Repair
from cutplane.engine.proving.probes import Probes
from cutplane.engine.proving.prover import Prover
from cutplane.engine.proving.target import Target
from cutplane.engine.query import Asking, Purpose, Query
from cutplane.engine.record.incumbent import Candidate, Incumbent
from cutplane.problem import Problem
from cutplane.problem.arrays import Vector
from cutplane.problem.space import Space
from cutplane.proof.claims import allowed_gap
from cutplane.proof.judge import Point, Proof, is_refuted, judge
from cutplane.proof.status import Status


@attrs.define
class Claim:
    _problem: Problem
    _space: Space
    _incumbent: Incumbent
    _checker: Checker
    _repair: Repair
    _noise: Noise
    _target: Target
    _prover: Prover
    _probes: Probes
    _has_probed: bool = False
    _repaired: Vector | None = None
    """The latest point that a repair was tried on."""

    def prepare(self) -> Asking[None]:
        """What every ending needs: the best point on its rows, and a test of the cuts that a claim would rest on."""
        incumbent, checker = self._incumbent, self._checker
        # The point that was shown as the best may break rows that a part skipped. Then the next one may be better.
        yield from self._move_onto_rows(incumbent.best)
        if incumbent.best and len(checker.checked(incumbent.best).broken):
            checker.confirm_leader()
            yield from self._move_onto_rows(incumbent.best)
            if not incumbent.leader:
                checker.lead_from(checker.best_point())
        if self._has_probed or not self._probes.are_needed or not (point := checker.best_point()):
            return
        found = self._prover.look(point)
        if found.proof and self._target.is_closed(found.once_repaired, to_rounding=True):
            yield from self._probes.ask(found.proof.certificate, point.x)
            self._has_probed = True

    def verdict(self, point: Point | None, proof: Proof | None) -> Status | None:
        """What the judge grants, unless that rests on cuts which have yet to be tested, or are seen to be noisy."""
        status = judge(self._problem, point, proof, self._target.tolerances())
        if not (status and point and proof):
            return status
        if not self._has_probed and self._probes.points(proof.certificate, point.x):
            return None
        return None if self.noise_in(point, proof) else status

    def is_refuted(self, point: Point | None, proof: Proof | None) -> bool:
        """Whether the point, or another answer, lies clearly below the objective's cuts: noise has spoilt them."""
        if not point or not proof or proof.is_farkas:
            return False
        return is_refuted(point, proof, self._target.tolerances()) or self.noise_in(point, proof) > 0

    def is_within_noise(self, point: Point | None, proof: Proof | None) -> bool:
        """Whether a gap is within the noise that users' cuts of such magnitudes may hold, and so says nothing."""
        if not point or not proof or proof.is_farkas:
            return False
        return point.value - proof.bound < self._noise.possible_in(proof.certificate)

    def noise_in(self, point: Point, proof: Proof | None) -> float:
        """The noise that shows between two answers, or 0 if it is too slight to spoil the value and the bound."""
        shown = self._noise.shown_by(proof.certificate) if proof else 0.0
        return shown if 2 * shown > allowed_gap(self._target.tol, point.value) else 0.0

    def _move_onto_rows(self, candidate: Candidate | None) -> Asking[None]:
        if not candidate or candidate.x is self._repaired:
            return
        point = self._checker.checked(candidate).point
        is_sound = point and point.is_feasible and point.is_on_rows
        if not is_sound and (x := self._repair.moved(candidate.x)) is not None:
            yield Query(self._space.coordinates(x), x, Purpose.REPAIR)
        self._repaired = candidate.x
