"""The shipped functions, families and readers pass the kit, and each check catches its fault."""

import itertools

import numpy as np
import pytest
from scipy import sparse

import cutplane
from cutplane import Affine, Linear, Problem, ProblemError, QuadraticForm
from cutplane.formats import read_text
from cutplane.testing import ConformanceError, check_family, check_format, check_function

A, B = np.array([[1.0, 2.0], [-3.0, 1.0], [0.5, -1.0]]), np.array([1.0, 2.0, 3.0])
COUNT, BUFFER = itertools.count(), np.zeros(3)


class Square(cutplane.Function):
    dimension = 2

    def __call__(self, x):
        return x @ x, 2 * x


class Rows(cutplane.Family):
    size, dimension = A.shape

    def values(self, x, rows):
        return A[rows] @ x - B[rows]

    def subgradient(self, x, row):
        return A[row].copy()


def changed(base, **members):
    return type("Broken", (base,), members)()


@pytest.mark.parametrize(
    "function",
    [
        Square(),
        Affine([1, -2], 3),
        QuadraticForm(A.T @ A, [1, 2]),
        QuadraticForm(-np.eye(2)),
        cutplane.MaxAffine(A, B),
        cutplane.L1Residual(sparse.csr_array(A), 1e9 * B),
        cutplane.MaxNormResidual(1e-9 * A, B),
    ],
)
def test_a_sound_function_passes(function):
    check_function(function)


@pytest.mark.parametrize(
    "family",
    [
        Rows(),
        Linear(A, [1e9, np.inf, -1]),
        cutplane.Quadratic(np.eye(2), A, B),
        cutplane.Cone(A, B, [1, 0], 9),
        cutplane.MatrixInequality(np.eye(2), [np.diag([1.0, -1.0]), 1 - np.eye(2)]),
    ],
)
def test_a_sound_family_passes(family):
    check_family(family)


def test_given_points_keep_the_calls_in_a_domain():
    barrier = changed(Square, dimension=None, __call__=lambda _, x: (-np.log(x).sum(), -1 / x))
    check_function(barrier, [[1, 2], [0.1, 5], [3, 0.2]])


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ({"__call__": lambda _, x: (x @ x, 2.01 * x)}, "slope is wrong"),
        ({"__call__": lambda _, x: (-x @ x, -2 * x)}, "not convex"),
        ({"__call__": lambda _, x: (np.abs(x).sum(), np.sign(x) + 2 * (x == 0))}, "slope is wrong"),
        ({"__call__": lambda _, x: (x @ x, np.multiply(x, 2, out=x))}, "changed an array"),
        ({"__call__": lambda _, x: (x @ x, [1.0])}, "of shape"),
        ({"__call__": lambda _, x: (np.nan, x)}, "finite"),
        ({"__call__": lambda _, x: (next(COUNT), x)}, "Two calls"),
        ({"__call__": lambda _, x: 1 / 0}, "ZeroDivisionError"),
        ({"__call__": lambda _, x: (x.sum(), np.ones(2)), "is_bounded": True}, "is_bounded"),
        ({"is_concave": True}, "not concave"),
        ({"is_convex": False}, "neither"),
        ({"dimension": None}, "no dimension"),
        ({"magnitude": lambda _, x: 0.0}, "magnitude"),
        ({"data_for_units": lambda _: (A.T, B)}, "data_for_units"),
        ({"as_affine": lambda _: Affine([1, 1])}, "as_affine gives"),
        ({"as_quadratic": lambda _: QuadraticForm(np.eye(2))}, "as_quadratic gives"),
        ({"as_quadratic": lambda self: self}, "must return None or"),
    ],
)
def test_a_broken_function_fails(members, words):
    with pytest.raises(ConformanceError, match=words):
        check_function(changed(Square, **members))


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ({"subgradient": lambda _, x, row: A[0]}, "slope is wrong"),
        ({"values": lambda _, x, rows: A @ x - B}, "slope is wrong"),
        ({"values": lambda _, x, rows: np.subtract(A[rows] @ x, B[rows], out=BUFFER)}, "overwritten"),
        ({"scan": lambda _, x: x.fill(7)}, "changed an array"),
        ({"scan": lambda _, x: A @ x}, "scan gives"),
        ({"largest": lambda self, points, rows: self.values(points[0], rows)}, "largest gives"),
        ({"clearance": lambda _, x, values: -values}, "row is violated"),
        ({"clearance": lambda _, x, values: np.abs(values) / 9}, "must be negative"),
        ({"magnitude": lambda _, x, row: -1.0}, "magnitude"),
        ({"as_linear": lambda _: Linear(A, B + 1e-3)}, "as_linear gives"),
        ({"data_for_units": lambda _: (A, B[:2])}, "data_for_units"),
    ],
)
def test_a_broken_family_fails(members, words):
    with pytest.raises(ConformanceError, match=words):
        check_family(changed(Rows, **members))


def costs(text):
    if not text[:1].isdigit():
        raise ProblemError("it holds no costs")
    return Problem([float(word) for word in text.split()])


@pytest.mark.parametrize(
    ("reader", "words"),
    [
        (lambda path: None, "returned a NoneType"),
        (lambda path: Problem([path.write_text("3")]), "changed the file"),
        (lambda path: Problem([next(COUNT)]), "Two readings"),
        (lambda path: costs(path.read_text()), "gzipped file it raised UnicodeDecodeError"),
        (lambda path: Problem([len(path.read_bytes())]), "another problem"),
        (lambda path: Problem([1]), "empty file"),
        (lambda path: Problem([float(word) for word in read_text(path).split()]), "no format it raised ValueError"),
    ],
)
def test_a_broken_reader_fails(tmp_path, reader, words):
    (sample := tmp_path / "a.costs").write_text("1 2")
    with pytest.raises(ConformanceError, match=words):
        check_format(reader, sample)
    assert sample.read_text() == "1 2"


def test_sound_readers_pass(tmp_path):
    (tmp_path / "a.lp").write_text("min\n 2 x + y\nst\n x + y >= 1\n x - y = 0\nend")
    (tmp_path / "a.costs").write_text("1 2")
    check_format(cutplane.load, tmp_path / "a.lp")
    check_format(lambda path: costs(read_text(path)), tmp_path / "a.costs")
