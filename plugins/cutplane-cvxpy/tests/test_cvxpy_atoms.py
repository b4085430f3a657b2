"""Each atom: its values against CVXPY's, its subgradients against their inequality, and a solve against Clarabel."""

import functools
import warnings

import cvxpy as cp
import numpy as np
import pytest
from cutplane_cvxpy.expressions.functions import SLOPES
from cutplane_cvxpy.expressions.reader import READABLE, Reader
from cutplane_cvxpy.expressions.tape import Pass, Tape
from cutplane_cvxpy.expressions.variables import Variables
from cvxpy.atoms.affine.wraps import hermitian_wrap, nonneg_wrap
from scipy import sparse

from benchmarks.versus_cvxpy import compare
from tests.tiers import quick_first

DATA = np.random.default_rng(0).standard_normal((6, 6))
ROOT = DATA[:3, :2]


def vec(X):
    return cp.vec(X, order="F")


def symmetric(X):
    """A 3 × 3 matrix that is positive definite where X is near all ones."""
    return cp.bmat([[X[0, 0] + 2, X[1, 0], X[1, 1]], [X[1, 0], X[0, 1] + 2, X[1, 2]], [X[1, 1], X[1, 2], X[0, 2] + 2]])


def cube(X):
    return cp.reshape(cp.vstack([X, 2 * X[::-1]]), (2, 3, 2), order="C")


# Each is a function of a 2 × 3 variable.
AFFINE = {
    "add": lambda X: X + X[0] - X[:, :1] + 1 - X[1, 1],
    "bmat": symmetric,
    "broadcast_to": lambda X: cp.broadcast_to(X[0], (2, 2, 3)),
    "concatenate": lambda X: cp.concatenate([X, np.ones((2, 1)), -X], axis=1),
    "conv": lambda X: cp.conv(DATA[0, :2], X[0]),
    "convolve": lambda X: cp.convolve(DATA[0], X[0] + 1),
    "cumsum": lambda X: cp.cumsum(X + 1, axis=1),
    "diag of a matrix": lambda X: cp.diag(X[:, 1:], k=-1),
    "diag of a vector": lambda X: cp.diag(X[0], k=1),
    "diff": lambda X: cp.diff(X, axis=1),
    "divide": lambda X: (X + 1) / DATA[:2, :3],
    "einsum": lambda X: cp.einsum("ij,jk->ki", X, ROOT),
    "hstack": lambda X: cp.hstack([X[0], 2.0, X[1, 1]]),
    "index": lambda X: X[::-1, 1:],
    "index by lists": lambda X: X[[0, 1, 1], [2, 0, 0]],
    "index by mask": lambda X: X[DATA[:2, :3] > 0],
    "kron": lambda X: cp.kron(ROOT, X) + cp.kron(X, ROOT),
    "matmul": lambda X: ROOT @ (X + 1) @ DATA[:3],
    "matmul by vectors": lambda X: (
        DATA[0, :2] @ X + ROOT @ (X @ DATA[1, :3]) + X[0] @ DATA[:3, :3] + X[1] @ DATA[2, :3]
    ),
    "matmul, sparse": lambda X: sparse.csr_array(ROOT) @ X @ sparse.csc_array(ROOT) @ np.ones(2),
    "matmul, stacked": lambda X: DATA[:2].reshape(2, 2, 3) @ cube(X),
    "mean": lambda X: cp.mean(X, axis=0),
    "multiply": lambda X: cp.multiply(X, DATA[0, :3]) + cp.multiply(sparse.csr_array(ROOT.T), X),
    "outer": lambda X: cp.outer(X[0], DATA[0]),
    "partial_trace": lambda X: cp.partial_trace(cp.kron(np.eye(2), X[:, 1:]), (2, 2), 0),
    "power 1 and 0": lambda X: cp.power(X, 1) + cp.power(X, 0),
    "real and conj": lambda X: cp.real(cp.conj(X)),
    "reshape": lambda X: cp.reshape(X, (3, 2), order="F") + 2 * cp.reshape(X, (3, 2), order="C"),
    "sum": lambda X: cp.sum(X, axis=0) + cp.sum(X) + cp.sum(X, axis=1, keepdims=True),
    "sum over two axes": lambda X: cp.sum(cube(X), axis=(0, 2)),
    "trace": lambda X: cp.trace(X[:, 1:]) + cp.trace(ROOT @ X),
    "transpose": lambda X: cp.transpose(cube(X), (1, 2, 0)),
    "upper_tri": lambda X: cp.upper_tri(ROOT @ X),
    "vstack": lambda X: cp.vstack([X, X[0], np.ones(3)]),
    "wraps": lambda X: cp.psd_wrap(symmetric(X)),
}
NONLINEAR = {
    "abs": cp.abs,
    "cummax": lambda X: cp.cummax(X, axis=1) + cp.cummax(X, axis=0),
    "cvar": lambda X: cp.cvar(vec(X), 0.6),
    "dotsort": lambda X: cp.dotsort(X, [3.0, -1.0, 2.0]),
    "entr": cp.entr,
    "exp": cp.exp,
    "geo_mean": lambda X: cp.geo_mean(X[0]),
    "geo_mean by axis": lambda X: cp.geo_mean(X, axis=0, approx=False),
    "geo_mean with weights": lambda X: cp.geo_mean(X, [1, 0, 2, 3, 1, 1]),
    "harmonic_mean": lambda X: cp.harmonic_mean(X[0]),
    "huber": lambda X: cp.huber(X, 0.5),
    "inv_pos": cp.inv_pos,
    "inv_prod": lambda X: cp.inv_prod(X[0]),
    "kl_div": lambda X: cp.kl_div(X[0], X[1]),
    "lambda_max": lambda X: cp.lambda_max(symmetric(X)),
    "lambda_min": lambda X: cp.lambda_min(symmetric(X)),
    "lambda_sum_largest": lambda X: cp.lambda_sum_largest(symmetric(X), 2),
    "log": cp.log,
    "log1p": cp.log1p,
    "log_det": lambda X: cp.log_det(symmetric(X)),
    "log_sum_exp": cp.log_sum_exp,
    "log_sum_exp by axis": lambda X: cp.log_sum_exp(X, axis=0, keepdims=True),
    "logistic": cp.logistic,
    "matrix_frac": lambda X: cp.matrix_frac(X.T, symmetric(X)) + cp.matrix_frac(X[0], symmetric(X)),
    "max": cp.max,
    "max by axes": lambda X: cp.max(cube(X), axis=(0, 2)),
    "maximum": lambda X: cp.maximum(X, X[0], 1),
    "min": lambda X: cp.min(X, axis=0),
    "minimum": lambda X: cp.minimum(X[0], X[1], 1),
    "mixed_norm": lambda X: cp.mixed_norm(X, 2, 1),
    "neg": cp.neg,
    "norm 1": lambda X: cp.norm1(X),
    "norm 1 by axis": lambda X: cp.norm(X, 1, axis=1),
    "norm 1 of a matrix": lambda X: cp.norm(X, 1),
    "norm 2": lambda X: cp.norm(X, "fro"),
    "norm 2 by axis": lambda X: cp.norm(X, 2, axis=0),
    "norm 3": lambda X: cp.pnorm(X, 3),
    "norm 1.5": lambda X: cp.pnorm(X[0], 1.5, approx=False),
    "norm 0.5": lambda X: cp.pnorm(X[0], 0.5),
    "norm inf": lambda X: cp.norm_inf(X),
    "norm inf by axis": lambda X: cp.norm(X, "inf", axis=0),
    "normNuc": cp.normNuc,
    "pos": cp.pos,
    "power -2": lambda X: cp.power(X, -2),
    "power 0.3": lambda X: cp.power(X, 0.3, approx=False),
    "power 1.5": lambda X: cp.power(X, 1.5),
    "power 3": lambda X: cp.power(X, 3),
    "power 4": lambda X: cp.power(X, 4),
    "ptp": cp.ptp,
    "quad_form": lambda X: cp.quad_form(X[0], ROOT @ ROOT.T),
    "quad_form of a shift": lambda X: cp.quad_form(X[0] - X[1] + 1, -ROOT @ ROOT.T),
    "quad_over_lin": lambda X: cp.quad_over_lin(X[0], X[1, 0]),
    "rel_entr": lambda X: cp.rel_entr(X[0], X[1, 0]),
    "scalene": lambda X: cp.scalene(X, 2, 3),
    "sigma_max": cp.sigma_max,
    "sqrt": cp.sqrt,
    "square": cp.square,
    "square of a concave function": lambda X: cp.square(cp.minimum(X, 0)),
    "square of a convex function": lambda X: cp.square(cp.kl_div(X[0], X[1])),
    "std": cp.std,
    "sum_largest": lambda X: cp.sum_largest(X, 2),
    "sum_largest by axis": lambda X: cp.sum_largest(X, 1.5, axis=1),
    "sum_smallest": lambda X: cp.sum_smallest(X, 4),
    "sum_squares": cp.sum_squares,
    "sum_squares by axis": lambda X: cp.sum_squares(X - 1, axis=0),
    "tr_inv": lambda X: cp.tr_inv(symmetric(X)),
    "tv": cp.tv,
    "von_neumann_entr": lambda X: cp.von_neumann_entr(hermitian_wrap(symmetric(X))),
    "xexp": lambda X: cp.xexp(nonneg_wrap(X)),
}
ATOMS = AFFINE | NONLINEAR


def build(name, X):
    """The expression, negated if it is concave."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        expression = ATOMS[name](X)
    return expression if expression.is_convex() else -expression


@functools.cache
def points():
    """Smooth points, and whole ones, at which there are kinks, ties and edges of domains."""
    random = np.random.default_rng(1)
    ties = [np.zeros(6), np.ones(6), -np.ones(6), np.array([1.0, 1, 1, 0, 0, 0]), np.full(6, 0.5)]
    wholes = random.integers(-1, 3, (12, 6)).astype(float)
    return np.vstack([ties, wholes, random.uniform(0.05, 2, (8, 6)), 2 * random.standard_normal((8, 6))])


def true_values(expression, X, x):
    """CVXPY's own; infinite outside the domain."""
    X.value = x.reshape(X.shape)
    with np.errstate(all="ignore"):
        try:
            is_inside = all(np.max(condition.violation()) == 0 for condition in expression.domain)
            values = np.ravel(expression.value) if is_inside else np.nan
        except np.linalg.LinAlgError:
            values = np.nan
    return np.broadcast_to(np.where(np.isnan(values), np.inf, values), expression.size)


@pytest.mark.parametrize("name", ATOMS)
def test_values_and_subgradients(name):
    X = cp.Variable((2, 3))
    expression = build(name, X)
    tape = Tape(Reader(Variables([X])).read(expression), X.size)
    truths = np.array([true_values(expression, X, x) for x in points()])
    assert np.isfinite(truths).all(axis=1).sum() >= 8
    for x, truth in zip(points(), truths, strict=True):
        known = np.abs(truth) < 1e9
        assert Pass(tape, x, SLOPES[-1]).values[known] == pytest.approx(truth[known], rel=1e-9, abs=1e-9)
        # A limit of 3 makes tangents stand in at ordinary points.
        for slope in (3.0, SLOPES[0], SLOPES[2]):
            evaluation = Pass(tape, x, slope)
            for entry, value in enumerate(evaluation.values):
                subgradient = evaluation.subgradient(entry)
                rounding = 1e-12 * (1 + np.abs(subgradient).sum() + abs(value))
                assert (value + (points() - x) @ subgradient <= truths[:, entry] + rounding).all()


@pytest.mark.parametrize("name", NONLINEAR)
def test_gradients_against_differences(name):
    X, random = cp.Variable((2, 3)), np.random.default_rng(2)
    expression, x, step = build(name, X), random.uniform(0.3, 1.5, 6), 1e-6 * random.standard_normal(6)
    evaluation = Pass(Tape(Reader(Variables([X])).read(expression), X.size), x, SLOPES[0])
    changes = (true_values(expression, X, x + step) - true_values(expression, X, x - step)) / 2
    assert [evaluation.subgradient(entry) @ step for entry in range(expression.size)] == pytest.approx(
        changes, abs=1e-11
    )


def test_every_readable_atom_is_tested():
    X = cp.Variable((2, 3))
    tested = {atom.__name__ for name in ATOMS for atom in build(name, X).atoms()}
    assert {name for name in READABLE - tested if not name.endswith("_wrap")} == set()


@pytest.mark.parametrize("name", quick_first(10, NONLINEAR))
def test_as_an_objective(name):
    X = cp.Variable((2, 3))
    rows = [DATA[:4] @ vec(X - 1) <= 0.3, cp.sum(X) == 6, X >= -0.5, X <= 2.5]
    assert compare(cp.Problem(cp.Minimize(cp.sum(build(name, X))), rows)).startswith("same value")


@pytest.mark.slow
@pytest.mark.parametrize("name", NONLINEAR)
def test_as_a_constraint(name):
    X = cp.Variable((2, 3), bounds=[-2, 3], value=np.ones((2, 3)))
    expression = build(name, X)
    problem = cp.Problem(cp.Maximize(DATA[4] @ vec(X)), [2 * expression <= 2 * expression.value + 0.5])
    assert compare(problem).startswith("same value")
