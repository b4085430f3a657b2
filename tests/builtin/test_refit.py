"""The refitted simplex, against the vertices that Qhull finds and against known least triangles."""

import math

import numpy as np
import pytest
from scipy.spatial import ConvexHull, HalfspaceIntersection

import cutplane
from cutplane.builtin import Refit, Simplex
from cutplane.plugin import Cut

THOROUGH = Refit(size=20, tol=1e-3, sweeps=10_000)


def carve(part, rows, limits, units=1.0):
    """A region on [−1, 1]ⁿ after the cuts rows·x ≤ limits."""
    units = units * np.ones(rows.shape[1])
    region = part.start(cutplane.Session(cutplane.Problem(bounds=(-units, units)), "max").progress.run)
    cuts = [Cut(k, row / units, -limits[k], 0 * units, False, 0.0) for k, row in enumerate(rows)]
    while (depth := (cut := max(cuts, key=lambda cut: cut.at(region.center))).at(region.center)) > -1e-9:
        assert region.cut(cut, max(depth, 0.0))
    return region


def central_cuts(part, n, count, seed):
    """A region on [−1, 1]ⁿ after random central cuts, and the rows of what they leave. They keep the point 0.3."""
    region = part.start(cutplane.Session(cutplane.Problem(bounds=(-np.ones(n), np.ones(n))), "max").progress.run)
    rows, limits = [*np.eye(n), *-np.eye(n)], [1.0] * 2 * n
    for number, normal in enumerate(np.random.default_rng(seed).normal(size=(count, n))):
        center = region.center.copy()
        rows.append(normal * np.sign(normal @ (center - 0.3)))
        limits.append(rows[-1] @ center)
        assert region.cut(Cut(number, rows[-1], 0.0, center, False, 0.0), 0.0)
    return region, np.array(rows), np.array(limits)


@pytest.mark.parametrize("part", [Refit(), THOROUGH])
@pytest.mark.parametrize("n", [2, 3, 5])
def test_it_holds_every_vertex_of_what_is_left_and_knows_its_volume(part, n):
    region, rows, limits = central_cuts(part, n, 4 * n, seed=n)
    left = HalfspaceIntersection(np.column_stack([rows, -limits]), np.full(n, 0.3)).intersections
    corners = np.column_stack([region.vertices(), np.ones(n + 1)])
    assert np.linalg.solve(corners.T, np.column_stack([left, np.ones(len(left))]).T).min() > -1e-9
    assert region.log_volume == pytest.approx(math.log(ConvexHull(region.vertices()).volume))


@pytest.mark.parametrize("n", [2, 3, 5])
def test_every_facet_touches_what_is_left_at_its_centroid(n):
    """Klee's condition for a least simplex."""
    region, rows, limits = central_cuts(THOROUGH, n, 4 * n, seed=n)
    vertices = region.vertices()
    centroids = (vertices.sum(axis=0) - vertices) / n
    assert ((centroids @ rows.T - limits) / np.ptp(vertices @ rows.T, axis=0)).max() < 1e-3


def test_when_a_triangle_is_left_it_is_that_triangle():
    rows, limits = np.array([[1.0, 1.0]]), np.array([-0.5])
    assert math.exp(carve(THOROUGH, rows, limits).log_volume) == pytest.approx(1.5**2 / 2)


def test_when_a_parallelogram_is_left_it_has_twice_the_area():
    rows, limits = np.array([[1.0, 0.0], [0.0, 1.0]]), np.array([-0.5, -0.9])
    assert math.exp(carve(THOROUGH, rows, limits).log_volume) == pytest.approx(2 * 0.5 * 0.1, rel=1e-2)


def test_it_shrinks_faster_than_the_plain_step():
    plain, refitted = (central_cuts(part, 6, 60, seed=0)[0].log_volume for part in (Simplex(), Refit()))
    assert refitted < plain - 5


def test_units_make_no_difference():
    rows, units = np.random.default_rng(0).normal(size=(12, 3)), np.array([2.0**-27, 1, 2.0**27])
    limits = rows.sum(axis=1) / 2 + 0.01
    assert carve(Refit(), rows, limits, units).vertices() / units == pytest.approx(
        carve(Refit(), rows, limits).vertices()
    )


def test_it_takes_fewer_iterations_and_counts_its_steps():
    plain, refitted = (cutplane.solve(cutplane.load("maxquad"), f"max+{name}+gap") for name in ("simplex", "refit"))
    assert refitted.status == "optimal"
    assert refitted.value == pytest.approx(-0.8414083, abs=1e-6)
    assert refitted.iterations < 0.7 * plain.iterations
    assert refitted.cuts > 2 * refitted.iterations
