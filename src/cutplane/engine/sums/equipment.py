"""The one place where a run on a sum gets other equipment."""

from cutplane.engine.prover import Prover
from cutplane.engine.state import State
from cutplane.engine.sums.objective import SumObjective
from cutplane.engine.sums.prover import SumProver
from cutplane.engine.view import RunView
from cutplane.plugin import Method
from cutplane.problem.sum import Sum, check_sums


def equip(state: State, method: Method) -> tuple[Prover, RunView, SumObjective | None]:
    """The prover, the parts' view, and the objective if it is a sum. That one takes the plain one's place."""
    check_sums(state.problem)
    if not isinstance(function := state.problem.objective, Sum):
        prover = Prover(state)
        return prover, RunView(state, prover), None
    run = RunView(state, prover := SumProver(state))
    state.objective = objective = SumObjective(state, function, method.summing(run))
    return prover, run, objective
