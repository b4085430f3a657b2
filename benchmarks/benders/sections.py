"""The tables on whole models."""

import functools
import multiprocessing
import statistics
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import cutplane_benders as benders

from benchmarks.benders import solvers
from benchmarks.benders.facility import facility
from benchmarks.benders.instance import Instance, smps
from benchmarks.measure import table

Row = tuple[object, ...]
_PLANNING: tuple[dict[str, Any], ...] = (
    {"buses": 1, "weeks": 12},
    {"buses": 5, "weeks": 12},
    {"buses": 5, "weeks": 12, "shedding": False},
    {"buses": 5, "weeks": 12, "co2": 0.05},
    {"buses": 5, "weeks": 52},
    {"buses": 15, "weeks": 12, "step": 12},
    {"buses": 1, "weeks": 52, "step": 12, "co2": 0.05},
    {"buses": 1, "weeks": 200, "step": 12, "co2": 0.05},
)
_SMPS = ("4node-256", "env-1200", "assets-large", "phone")
_SCALED: tuple[dict[str, Any], ...] = ({"buses": 5, "weeks": 12}, {"buses": 1, "weeks": 20, "step": 12, "co2": 0.05})
_PARALLEL: dict[str, Any] = {"buses": 5, "weeks": 104}
_TINY: dict[str, Any] = {"weeks": 3, "step": 12}
"""A model is shrunk to this to load the kernels that it needs, outside the timings."""
_OUR_SECONDS = 600
_SHORTEST = 0.5
"""A baseline that takes fewer seconds stays out of the mean."""


def run(folder: Path | None, whole_seconds: float, only: str = "") -> None:
    """HiGHS gets `whole_seconds` for each of its methods, and is skipped with 0. `only` is a part of models' names."""
    for co2 in (None, 0.05):
        solvers.ours(_planning(_TINY | {"co2": co2}))
    ratios: list[float] = []
    rows = (_compare(name, make(), whole_seconds, ratios) for name, make in _instances(folder) if only in name)
    header = ("model", "first stage", "value", "rounds", "seconds", "baseline", "its rounds", "its seconds", "ratio")
    table("Whole models, in CPU seconds", (*header, "HiGHS seconds", "largest difference", "verified"), rows)
    if ratios:
        print(
            f"\nWhere the baseline takes over {_SHORTEST} s, the ratio is {statistics.geometric_mean(ratios):.2f} in "
            f"the geometric mean (at most 0.8), and {max(ratios):.2f} at worst (at most 1.5)."
        )


def run_scaling() -> None:
    header: tuple[str, ...]
    header = "model", "status", "rounds", "CPU seconds", "peak MB added", "time ratio (at most 12)", "memory ratio"
    table("Ten times the weeks", header, (row for options in _SCALED for row in _tenfold(options)))
    header = "model", "status", "seconds alone", "with two workers", "speed-up (at least 1.6)"
    table("Two workers, by the clock", header, map(_speed_up, [_PARALLEL]))


def _instances(folder: Path | None) -> Iterator[tuple[str, Callable[[], Instance]]]:
    for options in _PLANNING:
        yield _name(options), functools.partial(_planning, options)
    if folder:
        yield "PyPSA's model-energy", functools.partial(_one_year, folder / "pypsa" / "model-energy.nc")
        for stem in _SMPS:
            yield stem, functools.partial(smps, folder / "smps" / f"{stem}.cor")
        yield "cap101, relaxed", functools.partial(facility, folder / "orlib" / "cap101.txt", relaxed=True)


def _name(options: dict[str, Any]) -> str:
    return ", ".join(f"{key}={value}" for key, value in options.items())


def _planning(options: dict[str, Any]) -> Instance:
    from benchmarks.benders import energy  # PyPSA takes seconds to import, which no other section should pay.

    return energy.planning(**options)


def _one_year(path: Path) -> Instance:
    from benchmarks.benders import energy

    return energy.one_year(path)


def _compare(name: str, instance: Instance, whole_seconds: float, ratios: list[float]) -> Row:
    """The difference is that of our value and bound from HiGHS's optimum, or else the baseline's, as a share."""
    solution, seconds = solvers.ours(instance, time_limit=_OUR_SECONDS)
    form, baseline = solvers.best_baseline(instance)
    whole = solvers.highs_on_the_whole(instance, whole_seconds) if whole_seconds else None
    optima = [other.value for other in [whole or baseline] if other.status == "optimal"]
    found = [number for number in (solution.value, solution.bound) if number is not None]
    differences = [abs(number - optimum) / max(1, abs(optimum)) for number in found for optimum in optima]
    is_comparable = solution.status == "optimal" and baseline.status == "optimal"
    if is_comparable and baseline.seconds > _SHORTEST:
        ratios.append(seconds / baseline.seconds)
    return (
        name,
        len(instance.first),
        f"{solution.value:.10g}" if solution.status == "optimal" else f"**{solution.status.value}**",
        solution.rounds,
        seconds,
        form if baseline.status == "optimal" else f"{form}: {baseline.status}",
        baseline.rounds,
        baseline.seconds,
        seconds / baseline.seconds if is_comparable else "",
        whole.seconds if whole else f"over {whole_seconds:g}" if whole_seconds else "not run",
        f"{max(differences):.1e}" if differences else "",
        "yes" if benders.verify(instance.model, solution) else "**no**",
    )


def _tenfold(options: dict[str, Any]) -> Iterator[Row]:
    small, large = options, options | {"weeks": 10 * options["weeks"]}
    status, rounds, seconds, megabytes = _in_a_new_process(small)
    yield _name(small), status, rounds, seconds, megabytes, "", ""
    grown = _in_a_new_process(large)
    yield _name(large), *grown, grown[2] / seconds, grown[3] / megabytes if megabytes else ""


def _in_a_new_process(options: dict[str, Any]) -> tuple[str, int, float, float]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(solvers.with_memory, _planning(options | _TINY).bare(), _planning(options).bare()).result()


def _speed_up(options: dict[str, Any]) -> Row:
    solvers.ours(_planning(options | _TINY))
    instance = _planning(options)
    alone, shared = solvers.ours(instance)[0], solvers.ours(instance, workers=2)[0]
    statuses = ", ".join(dict.fromkeys([alone.status.value, shared.status.value]))
    return _name(options), statuses, alone.seconds, shared.seconds, alone.seconds / shared.seconds
