"""Generated two-stage models of any size. Each states its own split, so `decompose` needs no `first`."""

import math

import numpy as np

from cutplane.plugin import Vector
from cutplane_benders.building import Builder
from cutplane_benders.model import Model, ModelError

_WEEK, _YEAR = 168, 8760
_PLANTS = ("wind", "solar", "base", "peak")
_YEARLY = np.array([120e3, 50e3, 90e3, 45e3])
"""Euros a year for each MW of a plant."""
_RUNNING = np.array([1.0, 0.2, 65.0, 105.0])
"""Euros for each MWh."""
_EMITTED = np.array([0.0, 0.0, 0.36, 0.55])
"""Tonnes for each MWh."""
_BATTERY, _BATTERY_HOURS, _EFFICIENCY = 65e3, 4, 0.94
_UNSERVED = 8000.0


def planning(
    buses: int = 3,
    weeks: int = 4,
    step: int = 6,
    co2: float | None = None,
    shedding: bool = True,
    seed: int = 0,
    *,
    module: float | None = None,
) -> Model:
    """Plants, batteries and lines for a ring of buses, at the least cost in euros a year.

    The weeks are independent, and have a snapshot every `step` hours. `co2` caps the tonnes emitted for each MWh of
    load, through a first-stage budget for each week. Without `shedding`, all load must be served. With `module`, each
    plant is a whole multiple of so many MW. The first stage is `*_capacity*`, `co2_budget*` and `modules*`.
    """
    _check_counts(seed, buses=buses, weeks=weeks, step=step)
    if step > _WEEK:
        raise ModelError(f"step must be at most {_WEEK} hours, not {step}")
    if co2 is not None and not (isinstance(co2, int | float) and 0 <= co2 < math.inf):
        raise ModelError(f"co2 must be a number that is not negative, not {co2!r}")
    if module is not None and not (isinstance(module, int | float) and 0 < module < math.inf):
        raise ModelError(f"module must be a positive number, not {module!r}")
    random, b = np.random.default_rng(seed), Builder()
    bus, line, hours = range(buses), range(buses if buses > 2 else buses - 1), range(0, _WEEK, step)
    times, weight = (range(weeks), hours), _YEAR / (weeks * len(hours))
    available, load = _weather(random, weeks, hours, buses)
    yearly, running = (costs * random.uniform(0.85, 1.15, (buses, len(_PLANTS))) for costs in (_YEARLY, _RUNNING))

    plants = b.first("plant_capacity", bus, _PLANTS, cost=yearly)
    batteries = b.first("battery_capacity", bus, cost=_BATTERY)
    lines = b.first("line_capacity", line, cost=random.uniform(5e3, 20e3, len(line)))
    if module is not None:
        modules = b.first("modules", bus, _PLANTS, integer=True)
        b.put(b.rows("modular", bus, _PLANTS, lower=0, upper=0), (1, plants), (-module, modules))
    budgets = None if co2 is None else b.first("co2_budget", range(weeks))

    output = b.second("output", *times, bus, _PLANTS, cost=weight * running)
    b.put(b.rows("output_limit", *times, bus, _PLANTS, upper=0), (1, output), (-available, plants))
    charge, discharge, level = (b.second(name, *times, bus) for name in ("charge", "discharge", "level"))
    for name, used, size in (("charge", charge, 1), ("discharge", discharge, 1), ("level", level, _BATTERY_HOURS)):
        b.put(b.rows(f"{name}_limit", *times, bus, upper=0), (1, used), (-size, batteries))
    storage = b.rows("storage", *times, bus, lower=0, upper=0)
    b.put(storage, (1, level), (-1, np.roll(level, 1, axis=1)))
    b.put(storage, (-step * _EFFICIENCY, charge), (step / _EFFICIENCY, discharge))
    flow = b.second("flow", *times, line, lower=-np.inf)
    for name, sign in (("forward_limit", 1), ("backward_limit", -1)):
        b.put(b.rows(name, *times, line, upper=0), (sign, flow), (-1, lines))

    balance, starts = b.rows("balance", *times, bus, lower=load, upper=load), np.arange(len(line))
    b.put(balance[..., None], (1, output))
    b.put(balance, (1, discharge), (-1, charge))
    b.put(balance[..., starts], (-1, flow))
    b.put(balance[..., (starts + 1) % buses], (1, flow))
    if shedding:
        b.put(balance, (1, b.second("shed", *times, bus, cost=weight * _UNSERVED)))
    if co2 is not None and budgets is not None:
        weekly = b.rows("co2_week", range(weeks), upper=0)
        b.put(weekly[:, None, None, None], (weight * _EMITTED, output))
        b.put(weekly, (-1, budgets))
        b.put(b.rows("co2_cap", upper=co2 * weight * load.sum()), (1, budgets))
    return b.model()


def _weather(random: np.random.Generator, weeks: int, hours: range, buses: int) -> tuple[Vector, Vector]:
    """The share of each plant that can run, and the load in MW, by week, hour and bus."""
    time = np.array(hours)[:, None] + 0.5

    def swell() -> Vector:
        """Waves of one to ten days with a variance of 1, which reach each bus a little later than the last."""
        periods, phases = random.uniform(24, 240, (8, weeks, 1, 1)), random.uniform(0, 2 * np.pi, (8, weeks, 1, 1))
        return np.asarray(np.sin(2 * np.pi * (time - 7 * np.arange(buses)) / periods + phases).sum(axis=0) / 2)

    summer = np.sin(np.pi * (np.arange(weeks) + 0.5) / weeks)[:, None, None] ** 2
    noon = np.sin(2 * np.pi * (time - 6) / 24)
    wind = np.clip(random.uniform(0.35, 0.5, buses) - 0.15 * summer + 0.25 * swell(), 0, 1)
    sun = np.maximum(noon, 0) * np.clip(random.uniform(0.3, 0.45, buses) + 0.35 * summer + 0.15 * swell(), 0.05, 1)
    load = random.uniform(800, 4000, buses) * (1.1 - 0.2 * summer + 0.12 * noon + 0.05 * swell())
    return np.stack([wind, sun, np.ones_like(sun), np.ones_like(sun)], axis=-1).round(3), load.round(1)


def facility_location(
    sites: int = 10, customers: int = 20, scenarios: int = 20, seed: int = 0, *, integer: bool = False
) -> Model:
    """Open sites in the unit square, and then ship to customers whose demand is random. Unmet demand has a price.

    The first stage is `open*`: a share of each site, or with `integer` all of it or none.
    """
    _check_counts(seed, sites=sites, customers=customers, scenarios=scenarios)
    random, b = np.random.default_rng(seed), Builder()
    site, customer, scenario = range(sites), range(customers), range(scenarios)
    distances = np.linalg.norm(random.random((sites, 1, 2)) - random.random((customers, 2)), axis=2)
    usual = random.uniform(10, 50, customers)
    demand = usual * random.gamma(25, 1 / 25, (scenarios, 1)) * random.gamma(9, 1 / 9, (scenarios, customers))
    capacity = random.uniform(1.5, 4.5, sites) * usual.sum() / sites

    opened = b.first("open", site, cost=capacity * random.uniform(3, 6, sites), upper=1, integer=integer)
    shipped = b.second("ship", scenario, site, customer, cost=20 * distances / scenarios)
    served = b.rows("demand", scenario, customer, lower=demand)
    b.put(served[:, None, :], (1, shipped))
    b.put(served, (1, b.second("unmet", scenario, customer, cost=50 / scenarios)))
    limits = b.rows("capacity", scenario, site, upper=0)
    b.put(limits[..., None], (1, shipped))
    b.put(limits, (-capacity, opened))
    return b.model()


def _check_counts(seed: int, **counts: int) -> None:
    for name, value in {**counts, "seed": seed}.items():
        least = int(name in counts)
        if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
            raise ModelError(f"{name} must be a whole number of at least {least}, not {value!r}")
