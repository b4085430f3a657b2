"""Seeded problems of the kinds for which people use cutting planes. Each is a minimisation with one oracle."""

from collections.abc import Callable

from cutplane.problem import Problem
from cutplane.suites.workloads.duals import held_karp, max_eigenvalue, set_cover, unit_commitment
from cutplane.suites.workloads.learning import logistic, svm
from cutplane.suites.workloads.stochastic import cvar, two_stage

PROBLEMS: dict[str, Callable[..., Problem]] = {
    function.__name__.replace("_", "-"): function
    for function in (held_karp, set_cover, unit_commitment, max_eigenvalue, two_stage, cvar, svm, logistic)
}
