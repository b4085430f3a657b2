"""Kelley's method, against a plain transcription, closed forms and HiGHS."""

import subprocess
import sys

import numpy as np
import pytest
from cutplane_level import Kelley
from scipy.optimize import linprog

import cutplane
from cutplane.testing import check_part


def asked_points(function, lower, upper, count):
    points = []

    def objective(x):
        points.append(x.copy())
        return function(x)

    cutplane.solve(cutplane.Problem(objective, bounds=(lower, upper)), "kelley+deep+gap", max_iterations=count)
    return np.array(points)


def bowl(x):
    shape, offset = np.array([[3, 1, 0.5], [1, 2, -0.4], [0.5, -0.4, 1]]), x - [0.31, -0.23, 0.57]
    return offset @ shape @ offset / 2, shape @ offset


@pytest.mark.slow
def test_conforms():
    check_part(Kelley(), base="default")


def test_on_a_parabola_it_bisects():
    """Two tangents of a parabola meet half way between their points of contact."""
    points = asked_points(lambda x: ((x[0] - 0.3) ** 2, 2 * (x - 0.3)), [0.0], [1.0], 6)
    assert points.ravel() == pytest.approx([0.5, 0, 0.25, 0.375, 0.3125, 0.28125])


@pytest.mark.parametrize("units", [np.ones(3), np.array([1e-8, 1, 1e8])])
def test_each_point_minimises_the_model_in_any_units(units):
    def scaled(x):
        value, gradient = bowl(x / units)
        return value, gradient / units

    points = asked_points(scaled, -units, 2 * units, 25) / units
    assert len(points) == 25
    slopes = np.array([bowl(x)[1] for x in points])
    heights = np.array([bowl(x)[0] for x in points]) - np.vecdot(slopes, points)
    for k in range(1, len(points)):
        rows = np.column_stack([slopes[:k], -np.ones(k)])
        least = linprog([0, 0, 0, 1], rows, -heights[:k], bounds=[(-1, 2)] * 3 + [(None, None)]).fun
        assert (slopes[:k] @ points[k] + heights[:k]).max() == pytest.approx(least, abs=1e-7)


@pytest.mark.parametrize("method", ["default+kelley", "kelley", "default+kelley(size=3)+vertex-test(first=1,every=1)"])
def test_a_linear_program(method):
    random = np.random.default_rng(0)
    A, b, c = random.normal(size=(300, 8)), random.uniform(1, 2, 300), random.normal(size=8)
    reference = linprog(c, A, b, bounds=(-50, 50))
    result = cutplane.solve(cutplane.Problem(c, [cutplane.Linear(A, b)], bounds=(-50, 50)), method)
    assert result.status == "optimal"
    assert result.value == pytest.approx(reference.fun, abs=1e-6)
    assert result.multipliers[0] == pytest.approx(-reference.ineqlin.marginals, abs=1e-5)


@pytest.mark.parametrize(("problem", "optimum"), [("cb2", 1.9522245), ("goffin(n=10)", 0), ("maxquad", -0.8414083)])
def test_a_published_optimum_is_proved_with_few_cuts_kept(problem, optimum):
    result = cutplane.solve(cutplane.load(problem), "default+kelley(size=3)")
    assert result.status == "optimal"
    assert result.value == pytest.approx(optimum, abs=2e-6)


def test_the_users_own_highs_may_have_any_number_of_threads_before_and_after():
    script = """
import cutplane, highspy
for _ in range(2):
    assert cutplane.solve(cutplane.load("cb2"), "default+kelley").status == "optimal"
    own = highspy.Highs()
    own.setOptionValue("threads", 3)
    own.addVar(0, 1)
    assert own.run() == highspy.HighsStatus.kOk
"""
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)
