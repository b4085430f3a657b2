"""Refusals that say what to do."""

import re

import numpy as np
import pytest

import cutplane
from cutplane import Method, MethodError, Problem

PROBLEM = Problem(lambda x: (x @ x, 2 * x), x0=[1.0, 2.0])


def test_a_preset_named_auto_is_skipped_with_a_warning():
    class Presets:
        @cutplane.hookimpl
        def cutplane_methods(self):
            return {"auto": "els", "mine": "els"}

    registry = cutplane.Registry(installed=False)
    with pytest.warns(cutplane.plugin.PluginWarning, match="preset auto .* is skipped"):
        registry.add(Presets())
    assert {"auto", "mine"} & {entry.name for entry in registry.entries()} == {"mine"}


@pytest.mark.parametrize("start", [cutplane.solve, cutplane.Session])
@pytest.mark.parametrize(
    ("method", "advice"),
    [
        ("proximal", "Try default+proximal."),
        ("proximal+deep", "Try default+proximal+deep."),
        ("first+proximal", "the preset first. Try default+proximal."),
        (Method.parse("proximal"), "try the spec default+proximal"),
        ("default+proximal+edge-length", "Leave edge-length out"),
    ],
)
def test_a_refused_part_is_traced_to_its_preset(start, method, advice):
    with pytest.raises(MethodError, match=re.escape(advice)):
        start(PROBLEM, method)


@pytest.mark.parametrize("pack", [list, tuple, lambda answers: dict(enumerate(answers))])
@pytest.mark.parametrize("count", [2, 4])
def test_tell_points_to_tell_terms(pack, count):
    session = cutplane.Session(Problem(cutplane.Sum([None] * count), x0=[0.0]))
    session.ask()
    answers = pack([(1.0, np.ones(1))] * count)
    with pytest.raises(cutplane.OracleError, match="tell_terms"):
        session.tell(answers)
    session.tell_terms(answers)


@pytest.mark.parametrize("tree", [{"w": np.zeros(2), "b": 0.0}, (np.zeros(2), 0.0), [{"w": np.zeros(2)}]])
def test_a_pytree_as_x0_is_told_how_to_flatten(tree):
    with pytest.raises(cutplane.ProblemError, match="ravel_pytree"):
        Problem(x0=tree)
