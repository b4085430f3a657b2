"""Starting a run. This is the one place that imports the engine."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from cutplane.engine.progress import Progress
from cutplane.engine.settings import Settings
from cutplane.interfaces.choice import AUTOMATIC, FOR_MANY_VARIABLES, choose, understudies
from cutplane.interfaces.warm_start import WarmStart
from cutplane.plugin import Method, Registry
from cutplane.problem import Problem, ProblemError

if TYPE_CHECKING:
    from cutplane.engine.driver import Engine


def start_engine(
    problem: Problem,
    method: str | Method,
    settings: Settings,
    registry: Registry | None,
    callback: Callable[[Progress], object] | None = None,
    *,
    warm_start: WarmStart | None = None,
    is_session: bool = False,
) -> Engine:
    """Check the arguments, and only then import the engine."""
    if not isinstance(problem, Problem):
        raise ProblemError(
            f"expected a cutplane.Problem, not {type(problem).__name__}; cutplane.load reads names and files"
        )
    others: Iterator[Method] = iter(())
    if not isinstance(method, Method):
        spec = choose(problem, is_session=is_session) if method == AUTOMATIC else method
        if method == AUTOMATIC and not is_session:
            others = _parsed(problem, spec, registry)
        method = Method.parse(spec, registry)
    if not isinstance(warm_start, WarmStart | None):
        raise ProblemError(f"warm_start must be a cutplane.WarmStart, not {warm_start!r}")
    warmth = None if warm_start is None else warm_start._for(problem)
    from cutplane.engine.driver import Engine

    return Engine(problem, method, settings, registry, callback, FOR_MANY_VARIABLES, warmth, others)


def _parsed(problem: Problem, chosen: str, registry: Registry | None) -> Iterator[Method]:
    """Few runs need them, so they are made only when asked for."""
    for spec in understudies(problem, chosen):
        yield Method.parse(spec, registry)
