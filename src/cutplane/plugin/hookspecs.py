"""The hooks through which a plugin hands over what it offers. Each is called once and returns a dict by name."""

from collections.abc import Callable, Mapping
from pathlib import Path

import pluggy

from cutplane.plugin.parts import CutRule, Localizer, Pruner, QueryRule, Schedule, Selector, StoppingRule, SumRule
from cutplane.problem import Problem

API_VERSION = 1
"""The version of this contract. A plugin states the one it was written for as `cutplane_api = 1`."""

hookspec = pluggy.HookspecMarker("cutplane")
hookimpl = pluggy.HookimplMarker("cutplane")


@hookspec
def cutplane_localizers() -> Mapping[str, type[Localizer]] | None:
    """The region and its centre."""


@hookspec
def cutplane_selectors() -> Mapping[str, type[Selector]] | None:
    """Which constraint to cut on."""


@hookspec
def cutplane_pruners() -> Mapping[str, type[Pruner]] | None:
    """Which constraints to drop."""


@hookspec
def cutplane_cut_rules() -> Mapping[str, type[CutRule]] | None:
    """How deep to cut, and what to remember."""


@hookspec
def cutplane_query_rules() -> Mapping[str, type[QueryRule]] | None:
    """Where to ask the oracle."""


@hookspec
def cutplane_schedules() -> Mapping[str, type[Schedule]] | None:
    """When the pruner runs."""


@hookspec
def cutplane_sum_rules() -> Mapping[str, type[SumRule]] | None:
    """What to make of the terms of a `Sum`."""


@hookspec
def cutplane_stopping_rules() -> Mapping[str, type[StoppingRule]] | None:
    """When to end."""


@hookspec
def cutplane_methods() -> Mapping[str, str] | None:
    """Presets, as method specs."""


@hookspec
def cutplane_problems() -> Mapping[str, Callable[..., Problem]] | None:
    """Test problems, as functions whose keyword arguments are their options."""


@hookspec
def cutplane_formats() -> Mapping[str, Callable[[Path], Problem]] | None:
    """Readers of problem files, by suffix, such as ".cor". A reader gets the path as it is, gzipped or not."""


@hookspec
def cutplane_commands() -> Mapping[str, Callable[..., object]] | None:
    """Commands for the command line, as functions whose parameters Typer turns into arguments and flags."""
