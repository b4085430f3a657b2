"""The centre of gravity and the inscribed ellipsoid, against closed forms, Qhull and SLSQP."""

import numpy as np
import pytest
from cutplane_centers import CenterOfGravity, InscribedEllipsoid
from scipy.optimize import minimize
from scipy.spatial import ConvexHull, Delaunay, HalfspaceIntersection

import cutplane
from cutplane.plugin import Cut

GRAVITY, INSCRIBED = CenterOfGravity(steps=40_000), InscribedEllipsoid(tol=1e-5)
each_part = pytest.mark.parametrize(
    ("part", "error"), [(GRAVITY, 0.01), (INSCRIBED, 1e-3)], ids=["gravity", "inscribed"]
)


def center(part, rows, limits, units=1.0):
    """Of the unit cube's part where rows·x ≤ limits, with the variables given to the part in other units."""
    units = units * np.ones(len(rows[0]))
    region = part.start(cutplane.Session(cutplane.Problem(bounds=(0 * units, units)), "max").progress.run)
    for number, (row, limit) in enumerate(zip(rows, limits, strict=True)):
        cut = Cut(number, np.array(row) / units, -limit, 0 * units, False, 0.0)
        assert region.cut(cut, cut.at(region.center))
    return region.center / units


def carving(seed):
    """Rows that cut into the cube in 3 variables and keep (0.3, 0.3, 0.3), and the same with the cube's own."""
    rows = np.random.default_rng(seed).normal(size=(5, 3))
    limits = rows.sum(axis=1) * 0.3 + 0.2 * np.linalg.norm(rows, axis=1)
    return rows, limits, np.vstack([rows, np.eye(3), -np.eye(3)]), np.concatenate([limits, np.ones(3), np.zeros(3)])


@each_part
@pytest.mark.parametrize("n", [1, 2, 6])
def test_both_are_the_mean_of_a_simplex_however_often_a_facet_is_repeated(part, error, n):
    assert center(part, np.ones((9, n)), np.full(9, 0.9)) == pytest.approx(np.full(n, 0.9 / (n + 1)), abs=error)


def test_the_centroid_of_a_trapezoid():
    """x ≤ 1 − y/2 leaves a rectangle of area 1/2 around (1/4, 1/2), and a triangle of area 1/4 around (2/3, 1/3)."""
    assert center(GRAVITY, [[1, 0.5]], [1]) == pytest.approx([7 / 18, 4 / 9], abs=0.004)


def test_the_ellipse_in_a_trapezoid():
    """Between parallel sides of lengths a and b, it touches their midpoints, so its centre is half way up."""
    assert center(INSCRIBED, [[1, 0.5]], [1]) == pytest.approx([3 / 8, 1 / 2], abs=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_the_centroid_of_a_triangulated_polytope(seed):
    rows, limits, all_rows, all_limits = carving(seed)
    corners = HalfspaceIntersection(np.column_stack([all_rows, -all_limits]), np.full(3, 0.3)).intersections
    pieces = corners[Delaunay(corners).simplices]
    volumes = np.abs(np.linalg.det(pieces[:, 1:] - pieces[:, :1])) / 6
    assert volumes.sum() == pytest.approx(ConvexHull(corners).volume)
    assert center(GRAVITY, rows, limits) == pytest.approx(volumes @ pieces.mean(axis=1) / volumes.sum(), abs=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_the_ellipsoid_that_slsqp_finds(seed):
    rows, limits, all_rows, all_limits = carving(seed)

    def room(v):
        axes = np.diag(np.exp(v[3:6]))
        axes[np.tril_indices(3, -1)] = v[6:]
        return all_limits - all_rows @ v[:3] - np.linalg.norm(all_rows @ axes, axis=1)

    start = np.repeat([0.3, -3.0, 0.0], 3)
    best = minimize(lambda v: -v[3:6].sum(), start, constraints={"type": "ineq", "fun": room}, tol=1e-12)
    assert center(INSCRIBED, rows, limits) == pytest.approx(best.x[:3], abs=1e-3)


@each_part
def test_units_make_no_difference(part, error):
    rows, limits, _, _ = carving(0)
    assert center(part, rows, limits, np.array([1e-8, 1, 1e8])) == pytest.approx(center(part, rows, limits), abs=error)


def test_the_seed_decides_the_walk():
    first, again, other = (center(CenterOfGravity(seed=seed), [[1, 1]], [1]) for seed in (0, 0, 1))
    assert (first == again).all()
    assert (first != other).all()


@pytest.mark.parametrize("name", ["center-of-gravity", "inscribed-ellipsoid"])
@pytest.mark.parametrize(("problem", "optimum"), [("cb3", 2), ("rosen-suzuki", -44), ("maxquad", -0.8414083)])
def test_a_published_optimum_is_proved(name, problem, optimum):
    result = cutplane.solve(cutplane.load(problem), f"default+{name}")
    assert result.status == "optimal"
    assert result.value == pytest.approx(optimum, rel=1.1e-6)


@pytest.mark.parametrize("name", ["center-of-gravity", "inscribed-ellipsoid"])
def test_a_run_in_a_box_whose_sides_differ_by_1e16(name):
    units, mixing = np.array([1e-8, 1, 1e8]), np.tri(3)
    objective = cutplane.L1Residual(mixing / units, mixing @ [0.1, 0.9, 0.3])
    problem = cutplane.Problem(objective, [cutplane.Linear([1 / units], [1])], bounds=(0 * units, units))
    result = cutplane.solve(problem, f"{name}+deep+gap")
    assert result.status == "optimal"
    assert result.value == pytest.approx(0.3, abs=2e-6)
