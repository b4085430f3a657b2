"""The geometry of the regions, against plain formulas."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist

import cutplane
from benchmarks.transcription import simplex_step
from cutplane.builtin.localizers.ellipsoid.region import EllipsoidRegion
from cutplane.builtin.localizers.simplex.region import SimplexRegion
from cutplane.plugin import Cut

seeds, dimensions, depths = st.integers(0, 2**32), st.integers(1, 9), st.sampled_from([0.0, 0.3, 0.9])


def cut(region, normal, depth=0.0):
    assert region.cut(Cut(0, normal, depth, region.center.copy(), False, 0.0), depth)


def worn(kind, seed, n):
    """A region after a few random cuts, and the next normal."""
    random = np.random.default_rng(seed)
    region = kind(-random.uniform(1, 5, n), random.uniform(1, 5, n))
    for _ in range(random.integers(12)):
        cut(region, random.normal(size=n))
    return region, random.normal(size=n), random


def coordinates(vertices, points):
    return np.linalg.solve(np.vstack([vertices.T, np.ones(len(vertices))]), np.vstack([points.T, np.ones(len(points))]))


def test_the_starting_simplex_is_the_papers():
    assert_allclose(SimplexRegion(np.array([1.0, 2]), np.array([4.0, 5])).vertices(), [[1, 2], [7, 2], [1, 8]])


@given(seeds, dimensions, depths)
def test_a_step_agrees_with_the_papers_formulas(seed, n, share):
    region, normal, _ = worn(SimplexRegion, seed, n)
    before, log_volume = region.vertices(), region.log_volume
    depth = -share * ((before - region.center) @ normal).min()
    cut(region, normal, depth)
    expected, ratio = simplex_step(before, normal, depth)
    assert_allclose(region.vertices(), expected, atol=1e-9 * np.ptp(before))
    assert_allclose(region.center, expected.mean(axis=0), atol=1e-9 * np.ptp(before))
    assert region.log_volume - log_volume == pytest.approx(math.log(ratio), abs=1e-9)


@given(seeds, dimensions, depths)
def test_the_new_simplex_holds_the_kept_part_of_the_old(seed, n, share):
    region, normal, _ = worn(SimplexRegion, seed, n)
    old = region.vertices()
    alpha = (old - region.center) @ normal
    depth = -share * alpha.min()
    alpha += depth
    kept, lost = np.flatnonzero(alpha < 0), np.flatnonzero(alpha >= 0)
    crossings = [old[i] + alpha[i] / (alpha[i] - alpha[j]) * (old[j] - old[i]) for i in kept for j in lost]
    cut(region, normal, depth)
    assert coordinates(region.vertices(), np.vstack([old[kept], *crossings])).min() > -1e-9


@given(seeds, dimensions)
def test_theorem_2_and_the_tracked_volume(seed, n):
    region, normal, _ = worn(SimplexRegion, seed, n)
    kept, before = int(((region.vertices() - region.center) @ normal < 0).sum()), region.log_volume
    cut(region, normal)
    limit = 0.5 if kept == 1 else (kept / (kept + 1)) ** kept * (kept / (kept - 1)) ** (kept - 1)
    assert region.log_volume - before <= math.log(limit) + 1e-12
    vertices = region.vertices()
    assert region.log_volume == pytest.approx(np.linalg.slogdet(vertices[1:] - vertices[0])[1] - math.lgamma(n + 1))


@given(seeds, dimensions)
def test_diameters(seed, n):
    simplex, ellipsoid = worn(SimplexRegion, seed, n)[0], worn(EllipsoidRegion, seed, n)[0]
    for region, exact in [
        (simplex, pdist(simplex.vertices()).max()),
        (ellipsoid, 2 * np.linalg.norm(ellipsoid._factor, 2)),
    ]:
        assert region.diameter(1.001 * exact) == pytest.approx(exact)
        assert region.diameter(0.999 * exact) > 0.999 * exact


@given(seeds, st.integers(2, 9), depths)
def test_an_ellipsoid_step_agrees_with_the_textbook_update(seed, n, a):
    region, normal, _ = worn(EllipsoidRegion, seed, n)
    shape, center = region._factor.T @ region._factor, region.center.copy()
    width = math.sqrt(normal @ shape @ normal)
    axis = shape @ normal / width
    cut(region, normal, a * width)
    shape = n * n * (1 - a * a) / (n * n - 1) * (shape - 2 * (1 + n * a) / ((n + 1) * (1 + a)) * np.outer(axis, axis))
    assert_allclose(region.center, center - (1 + n * a) / (n + 1) * axis, atol=1e-10)
    assert_allclose(region._factor.T @ region._factor, shape, atol=1e-9)
    ball = n / 2 * math.log(math.pi) - math.lgamma(n / 2 + 1)
    assert region.log_volume == pytest.approx(ball + np.linalg.slogdet(shape)[1] / 2)


@given(seeds, dimensions)
def test_an_ellipsoids_vertices_enclose_it(seed, n):
    region, _, random = worn(EllipsoidRegion, seed, n)
    sphere = random.normal(size=(300, n))
    surface = region.center + sphere / np.linalg.norm(sphere, axis=1)[:, None] @ region._factor
    assert coordinates(region.vertices(), surface).min() > -1e-9


@pytest.mark.slow
@given(seeds, dimensions, st.sampled_from(["simplex", "ellipsoid"]), st.sampled_from(["central", "deep", "pool"]))
def test_a_known_optimum_is_never_cut_off(seed, n, localizer, rule):
    random = np.random.default_rng(seed)
    A, optimum = random.normal(size=(3 * n, n)), random.uniform(-4, 4, (1, n))
    problem = cutplane.Problem(cutplane.L1Residual(A, A @ optimum[0]), bounds=(-5, 5))

    def check(progress):
        assert coordinates(progress.run.region.vertices(), optimum).min() > -1e-6
        assert progress.estimate is None or progress.estimate <= 1e-9
        return progress.value is not None and progress.value < 1e-5

    cutplane.solve(problem, f"{localizer}+{rule}", callback=check, max_iterations=150)
