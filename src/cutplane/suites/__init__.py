"""Named test problems."""

from collections.abc import Callable

from cutplane.plugin import hookimpl
from cutplane.problem import Problem
from cutplane.suites import nonsmooth, paper, workloads

cutplane_api = 1


@hookimpl
def cutplane_problems() -> dict[str, Callable[..., Problem]]:
    return {
        "paper-quadratic": paper.paper_quadratic,
        "paper-l1": paper.paper_l1,
        **nonsmooth.PROBLEMS,
        **workloads.PROBLEMS,
    }
