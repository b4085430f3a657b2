"""Every name, call, spec and flag of each release is still accepted. The snapshots are never edited."""

import functools
import json
from pathlib import Path

import pytest

import cutplane
from tests.released import surface

RELEASED = {
    path.stem.removeprefix("surface-"): json.loads(path.read_text())
    for path in sorted(Path(__file__).parent.glob("surface-*.json"))
}
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
# With no method named, cutplane is free to choose one.
FREE_DEFAULTS = [["method", "'default'"]]
names, commands, entries = map(functools.cache, (surface.names, surface.commands, surface.entries))


def each_of(section):
    """Run a test on each item of this section of each snapshot."""
    cases = [
        pytest.param(name, old, id=f"{version}-{name}")
        for version, snapshot in RELEASED.items()
        for name, old in snapshot[section].items()
    ]
    return pytest.mark.parametrize(("name", "old"), cases)


def refusals(old, new):
    """The ways in which a call that suited the parameters `old` could fail, or change its meaning, with `new`."""
    if old is None:
        return []
    if new is None:
        return ["it is no longer a function"]
    found = [f"{name} is now required" for name in surface.required(new) - surface.required(old)]
    by_name = {name: (place, kind, default) for place, (name, kind, *default) in enumerate(new)}
    for place, (name, kind, *default) in enumerate(old):
        if kind.startswith("VAR"):
            found += [f"*{name} is gone"] * (kind not in [each[1] for each in new])
        elif name not in by_name:
            found.append(f"{name} is gone")
        else:
            new_place, new_kind, new_default = by_name[name]
            if new_kind not in (kind, "POSITIONAL_OR_KEYWORD") or (kind in POSITIONAL and new_place != place):
                found.append(f"{name} has moved")
            if default and new_default != default and [name, *default] not in FREE_DEFAULTS:
                found.append(f"{name} has another default")
    return found


@pytest.mark.parametrize(
    ("new", "is_accepted"),
    [
        (lambda a, b=1, c=2, *, d=3: None, True),
        (lambda a=0, b=1: None, True),
        (lambda a: None, False),
        (lambda a, b: None, False),
        (lambda a, b=2: None, False),
        (lambda a, c=2, b=1: None, False),
        (lambda a, *, b=1: None, False),
        (lambda a, /, b=1: None, False),
        (lambda a, b=1, *, c: None, False),
    ],
)
def test_the_comparison_can_refuse(new, is_accepted):
    assert (not refusals(surface.parameters(lambda a, b=1: None), surface.parameters(new))) == is_accepted


@each_of("names")
def test_a_public_name_accepts_what_it_did(name, old):
    new = names()[name]
    assert refusals(old.get("parameters"), new.get("parameters")) == []
    assert set(old.get("bases", ())) <= set(new.get("bases", ()))
    for member, parameters in old.get("members", {}).items():
        assert refusals(parameters, new["members"][member]) == [], member


@each_of("commands")
def test_a_command_accepts_what_it_did(name, old):
    new = commands()[name]
    assert len(new["arguments"]) >= len(old["arguments"])
    assert sum(new["arguments"]) <= sum(old["arguments"])
    assert {flag: new["flags"].get(flag) for flag in old["flags"]} == old["flags"]
    assert not any(new["flags"][flag]["required"] for flag in new["flags"].keys() - old["flags"].keys())


@each_of("entries")
def test_a_registered_name_means_what_it_did(name, old):
    new = entries()[name]
    assert new["kind"] == old["kind"]
    assert refusals(old.get("parameters"), new.get("parameters")) == []
    if "spec" in old:
        assert cutplane.Method.parse(old["spec"]) == cutplane.Method.parse(name)
    if old["kind"] == "method":
        assert new["spec"] == old["spec"]


@each_of("hooks")
def test_a_hook_is_as_it_was(name, old):
    assert surface.hooks()[name] == old
