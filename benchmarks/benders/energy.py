"""Capacity expansion in PyPSA, in euros, megawatts and tonnes, over independent weeks of made-up weather.

Each week is a PyPSA scenario, so the battery is cyclic within it and only the capacities are shared.
"""

import logging
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pypsa
from cutplane_benders.sources import linopy_models
from scipy import signal

from benchmarks.benders.instance import Instance
from cutplane.plugin import Indices

pypsa.options.general.allow_network_requests = False
pypsa.options.api.legacy_string_dtype = False
for _library in ("linopy", "pypsa"):
    logging.getLogger(_library).setLevel(logging.ERROR)


class Plant(NamedTuple):
    capital_cost: float
    """Euros for a megawatt and a year."""
    marginal_cost: float
    """Euros for a megawatt-hour."""
    emissions: float
    """Tonnes for a megawatt-hour."""


PLANTS = {
    "wind": Plant(110_000, 0.5, 0.0),
    "solar": Plant(45_000, 0.1, 0.0),
    "ccgt": Plant(95_000, 62.0, 0.35),
    "ocgt": Plant(48_000, 98.0, 0.52),
}
_LOST_LOAD = 10_000
"""Euros for a megawatt-hour."""
_WEEK, _YEAR, _WARM_UP = 168, 8760, 100
"""Hours."""


def weather(buses: int, weeks: int, hours: Indices, random: np.random.Generator) -> tuple[Any, Any, Any]:
    """The availability of wind and of sun, and the load in megawatts, each of the shape (weeks, hours, buses)."""

    def noise(memory: float) -> Any:
        local = random.normal(size=(weeks, _WARM_UP + _WEEK, buses))
        common = random.normal(size=(weeks, _WARM_UP + _WEEK, 1))
        smooth = signal.lfilter([np.sqrt(1 - memory**2)], [1, -memory], local * 0.7 + common * 0.7, axis=1)
        return smooth[:, _WARM_UP + hours]

    winter = np.cos(2 * np.pi * np.arange(weeks) / weeks)[:, None, None]
    day = -np.cos(2 * np.pi * (hours + 0.5) / 24)[None, :, None]
    wind = 1 / (1 + np.exp(-1.5 * noise(0.97) - 0.4 * winter + random.uniform(0.4, 1.4, buses)))
    sun = np.maximum(day - 0.25 * winter, 0) * np.clip(0.7 + 0.2 * noise(0.9), 0.1, 1) * random.uniform(0.6, 0.8, buses)
    load = random.uniform(500, 5000, buses) * (1 + 0.15 * day + 0.12 * winter + 0.04 * noise(0.9))
    return wind.round(3), sun.round(3), load.round(1)


def network(buses: int = 5, weeks: int = 12, step: int = 3, shedding: bool = True, seed: int = 0) -> Any:
    """A ring of buses with chords. Each bus may build four kinds of plant and a battery, and each line may grow."""
    random, hours = np.random.default_rng(seed), np.arange(0, _WEEK, step)
    wind, sun, load = weather(buses, weeks, hours, random)
    names = pd.Index([f"bus{bus:02}" for bus in range(buses)])
    grid = pypsa.Network()
    grid.set_snapshots(hours)
    weight = _YEAR / len(hours)
    weights = {"objective": weight, "stores": float(step), "generators": weight}
    grid.snapshot_weightings = pd.DataFrame(weights, grid.snapshots)
    grid.add("Bus", names, v_nom=380)
    grid.add("Load", names, bus=names)
    _add_plants(grid, names, shedding, random)
    _add_lines(grid, names, random)
    labels = [f"week{week:03}" for week in range(weeks)]
    grid.set_scenarios(labels)

    def table(values: Any, members: list[str]) -> pd.DataFrame:
        columns = pd.MultiIndex.from_product([labels, members], names=["scenario", "name"])
        return pd.DataFrame(values.transpose(1, 0, 2).reshape(len(hours), -1), grid.snapshots, columns)

    grid.generators_t.p_max_pu = table(np.concatenate([wind, sun], axis=2), [*(names + " wind"), *(names + " solar")])
    grid.loads_t.p_set = table(load, list(names))
    return grid


def _add_plants(grid: Any, names: Any, shedding: bool, random: np.random.Generator) -> None:
    for kind, plant in PLANTS.items():
        grid.add(
            "Generator",
            names,
            suffix=f" {kind}",
            bus=names,
            carrier=kind,
            p_nom_extendable=True,
            capital_cost=plant.capital_cost * random.uniform(0.9, 1.1, len(names)),
            marginal_cost=plant.marginal_cost * random.uniform(0.9, 1.1, len(names)),
        )
    if shedding:
        grid.add("Generator", names, suffix=" shed", bus=names, carrier="shed", p_nom=1e5, marginal_cost=_LOST_LOAD)
    grid.add(
        "StorageUnit",
        names,
        suffix=" battery",
        bus=names,
        p_nom_extendable=True,
        capital_cost=60_000,
        max_hours=4,
        efficiency_store=0.95,
        efficiency_dispatch=0.95,
        cyclic_state_of_charge=True,
    )


def _add_lines(grid: Any, names: Any, random: np.random.Generator) -> None:
    buses = len(names)
    ring = [(bus, (bus + 1) % buses) for bus in range(buses if buses > 2 else buses - 1)]
    chords = [(bus, bus + 2) for bus in range(0, buses - 2, 3)]
    for start, end in ring + chords:
        km = random.uniform(100, 400)
        ends = {"bus0": names[start], "bus1": names[end]}
        grid.add(
            "Line", f"{start}-{end}", **ends, x=0.25 * km, r=0.03 * km, s_nom_extendable=True, capital_cost=45 * km
        )


def planning(co2: float | None = None, **options: Any) -> Instance:
    """`co2` caps the mean emissions, in tonnes for a MWh of load. Each week then gets a first-stage budget."""
    grid = network(**options)
    built = grid.optimize.create_model(include_objective_constant=False)
    first = ["*_nom"]
    if co2 is not None:
        output, share = built["Generator-p"], _YEAR / len(grid.snapshots) / len(grid.scenarios)
        plants = output.indexes["name"]
        kinds = [name.split()[1] for name in plants]
        rates = pd.Series([PLANTS[kind].emissions if kind in PLANTS else 0.0 for kind in kinds], plants).to_xarray()
        budget = built.add_variables(lower=0, coords=[output.indexes["scenario"]], name="co2-budget")
        built.add_constraints((share * rates * output).sum(["name", "snapshot"]) <= budget, name="co2-week")
        built.add_constraints(budget.sum() <= co2 * share * grid.loads_t.p_set.to_numpy().sum(), name="co2-year")
        first.append("co2-budget")
    return _instance(built, first, {"first": first})


def one_year(path: Path, every: int = 56) -> Instance:
    """PyPSA's example model-energy, which only storage ties together in time. Its levels at the cuts go first."""
    built = pypsa.Network(path).optimize.create_model(include_objective_constant=False)
    cuts = np.r_[every - 1 : built["Store-e"].sizes["snapshot"] : every, -1]
    levels = [built[name].isel(snapshot=cuts) for name in ("Store-e", "StorageUnit-state_of_charge")]
    return _instance(built, ["*_nom", *levels], {"first": "*_nom", "along": {"snapshot": every}})


def _instance(built: Any, first: list[Any], splitting: dict[str, Any]) -> Instance:
    model = linopy_models.read(built)
    columns = np.unique(np.concatenate([model.source.columns(given) for given in first]))
    return Instance(model, columns, splitting, capacities=model.source.columns("*-[ps]_nom"))
