"""Single steps, against a plain transcription of the method."""

import numpy as np
import pytest
from cutplane_level import program, region
from cutplane_level.projection import shortest_step
from scipy.optimize import linprog, minimize

import cutplane

TARGET = np.array([0.3, -1.1, 0.7])
WEIGHTS = np.array([1.0, 3.0, 9.0])


def bowl(x):
    return WEIGHTS @ (x - TARGET) ** 2, 2 * WEIGHTS * (x - TARGET)


def open_session(method):
    return cutplane.Session(cutplane.Problem(bounds=(np.full(3, -2.0), np.full(3, 3.0))), method)


@pytest.mark.parametrize("share", [0.3, 0.8])
def test_steps_and_bounds_match_the_textbook(share):
    session = open_session(f"level(share={share},adaptive=false)+deep+gap")
    slopes, offsets, best, x = np.empty((0, 3)), np.empty(0), np.inf, session.ask()
    for _ in range(12):
        value, slope = bowl(x)
        session.tell(value, slope)
        slopes, offsets, best = np.vstack([slopes, slope]), np.append(offsets, value - slope @ x), min(best, value)
        epigraph = np.column_stack([slopes, -np.ones(len(slopes))])
        least = linprog([0, 0, 0, 1], epigraph, -offsets, bounds=[(-2, 3)] * 3 + [(None, None)]).fun
        below = {
            "type": "ineq",
            "fun": lambda z, A, b: b - A @ z,
            "args": (slopes, best - share * (best - least) - offsets),
        }
        nearest = minimize(lambda z, x: (z - x) @ (z - x), x, (x,), bounds=[(-2, 3)] * 3, constraints=below, tol=1e-13)
        assert session.progress.run.region.estimate == pytest.approx(least, abs=1e-7)
        np.testing.assert_allclose(x := session.ask(), nearest.x, atol=1e-5)


def test_an_exact_model_is_trusted_more_at_each_step():
    """On a linear objective a fixed share of 1/2 takes a step for each halving of the gap."""
    problem = cutplane.Problem([1.0, 2.0], bounds=(0, 1))
    fixed, adaptive = (cutplane.solve(problem, method=f"level(adaptive={flag})+gap") for flag in ("false", "true"))
    assert fixed.status == adaptive.status == "optimal"
    assert adaptive.objective_calls <= 7 < np.log2(1e6) < fixed.objective_calls


def test_most_steps_need_no_linear_program(monkeypatch):
    solves, solve = [], program.Program.solve
    monkeypatch.setattr(program.Program, "solve", lambda *arguments: solves.append(1) or solve(*arguments))
    result = cutplane.solve(cutplane.load("svm(n=20,m=500)"), "default+level")
    assert result.status == "optimal"
    assert len(solves) < result.objective_calls / 2


@pytest.mark.parametrize("length", [1e-12, 1, 1e12])
def test_the_shortest_step_at_any_scale(length):
    """To x + y ≥ 2 with y ≤ 1/2."""
    normals, sides = -np.ones((1, 2)) / 2**0.5, (np.full(2, -9.0) * length, np.array([9, 0.5]) * length)
    step, multipliers = shortest_step(normals, np.array([-(2**0.5) * length]), sides, 1e-9 * length)
    np.testing.assert_allclose(step / length, [1.5, 0.5])
    assert multipliers[0] > 0
    assert shortest_step(normals, np.array([-20.0 * length]), sides, 1e-9 * length) is None


def test_it_goes_on_when_the_projection_fails(monkeypatch):
    monkeypatch.setattr(region, "shortest_step", lambda *arguments: None)
    result = cutplane.solve(cutplane.Problem(bowl, x0=np.zeros(3)), method="default+level")
    assert result.status == "optimal"
    assert result.value < 1e-6


def test_the_bundle_stays_within_its_size():
    session, sizes = open_session("level(size=3)+deep+gap(tol=1e-12)"), []
    while (x := session.ask()) is not None:
        sizes.append(session.progress.run.region.size)
        session.tell(*bowl(x))
    assert len(sizes) > max(sizes) + 1 == 30
    np.testing.assert_allclose(session.result().x, TARGET, atol=1e-5)


def test_the_enclosure_closes_in_on_the_minimiser():
    session = open_session("level+deep+edge-length(tol=1e-3)")
    while (x := session.ask()) is not None:
        vertices = session.progress.run.region.vertices()
        assert np.linalg.solve(np.vstack([vertices.T, np.ones(4)]), np.append(TARGET, 1)).min() >= -1e-9
        session.tell(*bowl(x))
    assert session.result().stopped_by == "edge-length"
