"""Solving a problem whose functions can be called from here."""

import contextlib
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from cutplane.engine.progress import Progress
from cutplane.engine.result import Result
from cutplane.engine.settings import Settings
from cutplane.interfaces.choice import AUTOMATIC
from cutplane.interfaces.display import live_display
from cutplane.interfaces.start import start_engine
from cutplane.interfaces.warm_start import WarmStart
from cutplane.interfaces.workers.deadline import Deadline, OutOfTimeError
from cutplane.plugin import Method, Registry
from cutplane.plugin.method import advising
from cutplane.problem import OracleError, Problem, ProblemError
from cutplane.problem.sum import costly_terms

if TYPE_CHECKING:
    from cutplane.engine.driver import Engine
    from cutplane.interfaces.workers.pool import Pool


def solve(
    problem: Problem,
    method: str | Method = AUTOMATIC,
    *,
    tol: float = 1e-6,
    feasibility_tol: float = 1e-8,
    max_iterations: int | None = None,
    time_limit: float | None = None,
    callback: Callable[[Progress], object] | None = None,
    progress: bool = False,
    registry: Registry | None = None,
    workers: int | None = None,
    executor: Any = None,
    warm_start: WarmStart | None = None,
) -> Result:
    """Solve `problem` and return a `Result`.

    `method` is a `Method`, or a spec such as "default+ellipsoid", whose names are looked up in `registry`. With none,
    one is chosen from the problem's structure, and `result.method` names its parts. `tol` bounds the relative gap and
    `feasibility_tol` the violation. `max_iterations`, and `time_limit` in seconds, end the run early. `callback` gets a
    `Progress` after every iteration, and stops the run by returning True or raising StopIteration. `progress` draws a
    live line on standard error, if that is a terminal. Ctrl-C returns the result so far.

    The terms of an objective that is a `Sum` are called on `workers` local processes, or through `executor`: a Dask
    client or a `concurrent.futures.Executor`, of which `workers` then says how many to use.

    A `warm_start` brings the cuts and the best point of earlier runs, and takes those of this one.

    >>> import cutplane
    >>> problem = cutplane.Problem(lambda x: (abs(x[0] - 3), [1 if x[0] > 3 else -1]), x0=[0])
    >>> result = cutplane.solve(problem)
    >>> print(result.status, result.x.round(4))
    optimal [3.]
    """
    settings = Settings(tol, feasibility_tol, max_iterations, time_limit)
    if callback is not None and not callable(callback):
        raise ProblemError(f"callback must be a function, not {callback!r}")
    if None in costly_terms(getattr(problem, "objective", None)).values():
        raise ProblemError("a term of the Sum is None, so solve cannot call it: use a Session, and its tell_terms")
    # The run looks far afield, and steps back from what overflows there. Every NaN is still reported.
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"), _pool(problem, workers, executor) as pool:
        with advising(method, registry):
            engine = start_engine(problem, method, settings, registry, callback, warm_start=warm_start)
        try:
            return _run(engine, pool, progress)
        finally:
            engine.hand_back()


def _pool(problem: Problem, workers: int | None, executor: Any) -> "contextlib.AbstractContextManager[Pool | None]":
    if workers is None and executor is None:
        return contextlib.nullcontext()
    from cutplane.interfaces.workers.opening import open_pool

    return open_pool(problem, workers, executor)


def _run(engine: "Engine", pool: "Pool | None", progress: bool) -> Result:
    try:
        with live_display(engine.progress) if progress else contextlib.nullcontext():
            if pool:
                _delegate(engine, pool)
            _answer(engine)
        return engine.result()
    except OutOfTimeError:
        limit = engine.settings.time_limit
        engine.fail("time_limit", f"time_limit={limit:g} seconds was reached while waiting for the workers")
    except OracleError as error:
        engine.fail("oracle", f"{error.function} failed")
        error.result = engine.result()
        raise
    except (KeyboardInterrupt, SystemError) as error:
        if not _is_interrupt(error):
            raise
        engine.fail("interrupt", "it was interrupted")
    # The best point may still need its repair. A second Ctrl-C, or workers that are gone or late, forgo that.
    with contextlib.suppress(KeyboardInterrupt, Exception):
        _answer(engine)
    return engine.result()


def _delegate(engine: "Engine", pool: "Pool") -> None:
    assert engine.sum
    limit, pool.notes = engine.settings.time_limit, engine.notes
    try:
        pool.join(Deadline() if limit is None else Deadline(lambda: limit - engine.progress.seconds))
    finally:  # Even if no worker came, the terms must not be called here.
        engine.sum.delegate(pool.call, pool.width)


def _answer(engine: "Engine") -> None:
    while query := engine.ask():
        engine.evaluate(query)


def _is_interrupt(error: BaseException | None) -> bool:
    """Ctrl-C on the way out of a compiled kernel arrives as the cause of a SystemError."""
    while isinstance(error, SystemError):
        error = error.__cause__
    return isinstance(error, KeyboardInterrupt)
