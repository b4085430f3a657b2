"""What the package offers to cutplane. It is imported at every start, so the work waits until it is asked for."""

from collections.abc import Callable
from pathlib import Path

import cutplane_benders
from cutplane import Problem, hookimpl
from cutplane_benders.command import benders

cutplane_api = 1


@hookimpl
def cutplane_problems() -> dict[str, Callable[..., Problem]]:
    return {"planning": planning, "facility-location": facility_location}


@hookimpl
def cutplane_formats() -> dict[str, Callable[[Path], Problem]]:
    return {".cor": read_smps, ".core": read_smps}


@hookimpl
def cutplane_commands() -> dict[str, Callable[..., object]]:
    return {"benders": benders}


def read_smps(path: Path) -> Problem:
    """Two-stage SMPS, with the .tim and .sto files beside it."""
    return cutplane_benders.decompose(path).problem


def planning(
    buses: int = 3, weeks: int = 4, step: int = 6, co2: float | None = None, shedding: bool = True, seed: int = 0
) -> Problem:
    """The capacities of a power system, with a block for each week's dispatch."""
    from cutplane_benders import generated

    return cutplane_benders.decompose(generated.planning(buses, weeks, step, co2, shedding, seed)).problem


def facility_location(sites: int = 10, customers: int = 20, scenarios: int = 20, seed: int = 0) -> Problem:
    """How much of each site to open, with a block for each scenario of demand."""
    from cutplane_benders import generated

    return cutplane_benders.decompose(generated.facility_location(sites, customers, scenarios, seed)).problem
