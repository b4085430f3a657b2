"""Whole models that are solved again after a change, and those with whole numbers in the first stage."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import attrs
import cutplane_benders as benders
import numpy as np
from scipy import sparse

from benchmarks.benders import solvers
from benchmarks.benders.facility import facility
from benchmarks.benders.instance import Instance, smps
from benchmarks.measure import table

_MOVE = 0.05
_MODULE = 500.0
"""In megawatts."""
_GAP = 1e-4


def run(folder: Path | None) -> None:
    header = "model", "block solves, cold", "after the change", "share (at most 0.3)", "rounds for the same again"
    table("After each first-stage cost moves by 5%", header, (_again(*case) for case in _to_change(folder)))


def run_integer(folder: Path | None, whole_seconds: float) -> None:
    header = "model", "status", "value", "CPU seconds", "HiGHS on the whole", "its value"
    rows = (_integer(*case, whole_seconds) for case in _with_whole_numbers(folder))
    table("Whole numbers, to a gap of 1e-4", header, rows)


def _to_change(folder: Path | None) -> Iterator[tuple[str, Instance]]:
    from benchmarks.benders import energy

    if folder:
        yield "ssn", smps(folder / "smps" / "ssn.cor", scenarios=100)
        yield "4node-256", smps(folder / "smps" / "4node-256.cor")
    yield "5 buses, 12 weeks", energy.planning(buses=5, weeks=12)


def _again(name: str, instance: Instance) -> tuple[object, ...]:
    instance = instance.bare()
    split, first = benders.decompose(instance.model, instance.first), instance.first
    cold = split.solve()
    factors = 1 + _MOVE * np.random.default_rng(0).choice([-1, 1], len(first))
    split.change(costs={tuple(first.tolist()): factors * instance.model.costs[first]})
    warm, same = split.solve(), split.solve()
    if not (cold.status == warm.status == same.status == "optimal" and split.verify(warm)):
        raise RuntimeError(f"{name} was not solved")
    return name, cold.term_calls, warm.term_calls, warm.term_calls / cold.term_calls, same.rounds


def _with_whole_numbers(folder: Path | None) -> Iterator[tuple[str, Instance]]:
    from benchmarks.benders import energy

    solvers.ours(energy.planning(weeks=3, step=12))  # This loads the kernels.
    if folder:
        yield "cap101", facility(folder / "orlib" / "cap101.txt")
    for weeks in (12, 52):
        yield f"5 buses, {weeks} weeks, plants in modules", _in_modules(energy.planning(buses=5, weeks=weeks))


def _in_modules(instance: Instance) -> Instance:
    """Each plant's capacity becomes a whole number of modules."""
    model = instance.model
    is_plant = np.isin(np.arange(len(model.costs)), model.source.columns("Generator-p_nom"))
    sizes = np.where(is_plant, _MODULE, 1.0)
    data: dict[str, Any] = {"costs": model.costs * sizes, "lower": model.lower / sizes, "upper": model.upper / sizes}
    matrix = sparse.csr_array(model.matrix @ sparse.diags_array(sizes))
    return attrs.evolve(instance, model=attrs.evolve(model, matrix=matrix, is_integer=is_plant, **data)).bare()


def _integer(name: str, instance: Instance, whole_seconds: float) -> tuple[object, ...]:
    solution, seconds = solvers.ours(instance, tol=_GAP, time_limit=600)
    whole = solvers.run_highs(instance, whole_seconds, mip_rel_gap=_GAP)
    theirs = (whole.seconds, f"{whole.value:.8g}") if whole else (f"over {whole_seconds:g}", "")
    return name, solution.status.value, f"{solution.value:.8g}", seconds, *theirs
