"""The compiled quadratic program, against its optimality conditions and HiGHS."""

import numpy as np
import pytest
from scipy.optimize import linprog

from cutplane.builtin.localizers.proximal import cholesky_kernels as cholesky
from cutplane.builtin.localizers.proximal.layout import (
    ABOVE,
    BELOW,
    GIVE,
    INFEASIBLE,
    LIFT,
    ROOM,
    SOLVED,
    STEP,
    WEIGHT,
)
from cutplane.builtin.localizers.proximal.program import Program


def boxed(random, n, width):
    program = Program(n)
    program.axes[BELOW] = -width * random.random(n) * (random.random(n) < 0.7)
    program.axes[ABOVE] = width * random.random(n)
    return program


def add(program, normal, room, is_objective):
    place = program.add(normal, is_objective=is_objective)
    program.rows[ROOM, place] = room


def assert_optimal(program, stride):
    """The step is feasible, and its value meets the dual's, which is computed here from the weights alone."""
    G, d = program.normals[: program.count], program.axes[STEP]
    rooms, weights, lifts, gives = program.rows[[ROOM, WEIGHT, LIFT, GIVE], : program.count]
    excess, is_constraint = G @ d - rooms, lifts + gives == 0
    assert (excess[is_constraint] <= 1e-9).all()
    assert (weights[gives == 0] >= 0).all()
    assert weights @ lifts == pytest.approx(stride)
    height = excess[lifts > 0].max()
    primal = stride * height + d @ d / 2 + (gives * excess**2).sum() / 2
    force = weights @ G
    best = np.clip(-force, program.axes[BELOW], program.axes[ABOVE])
    dual = force @ best + best @ best / 2 - weights @ rooms - (gives * weights**2).sum() / 2
    assert primal - dual <= 3e-3 * stride * abs(height) + 1e-9


@pytest.mark.parametrize("seed", range(40))
def test_warm_solves_are_optimal_as_the_program_changes(seed):
    random = np.random.default_rng(seed)
    n = int(random.choice([1, 2, 5, 20, 60]))
    program = boxed(random, n, random.choice([0.1, 100.0]))
    for turn in range(60):
        normal = random.integers(-1, 2, n) + np.eye(n)[0] / 2 if seed % 2 else random.normal(size=n)
        add(program, normal, random.random() * (random.random() < 0.8), turn == 0 or random.random() < 0.7)
        if turn % 7 == 3 and seed % 3 == 0:
            program.set_metric(random.normal(size=(random.integers(0, 6), n)))
        if turn % 20 == 19:
            program.keep((random.random(program.count) < 0.7) | (np.arange(program.count) == 0))
        stride = 10 ** random.uniform(-2, 3)
        assert program.solve(stride) == SOLVED
        assert_optimal(program, stride)


@pytest.mark.parametrize("seed", range(40))
def test_it_finds_a_point_exactly_when_highs_does(seed):
    random = np.random.default_rng(seed)
    n = int(random.integers(1, 8))
    program, A, b = boxed(random, n, 3.0), random.normal(size=(2 * n, n)), random.normal(size=2 * n) + 0.5
    for normal, room in zip(A, b, strict=True):
        add(program, normal, room, False)
    below, above = program.axes[[BELOW, ABOVE]]
    if linprog(np.zeros(n), A, b, bounds=np.column_stack([below, above])).status == 0:
        assert program.solve(0.0) == SOLVED
        assert (A @ program.axes[STEP] <= b + 1e-9).all()
    else:
        assert program.solve(0.0) == INFEASIBLE
        weights = program.rows[WEIGHT, : 2 * n]
        assert np.minimum(weights @ A * below, weights @ A * above).sum() > weights @ b


def test_the_factor_follows_each_change():
    random = np.random.default_rng(0)
    G, R, spare = random.normal(size=(6, 9)), np.zeros((8, 8)), np.empty(8)

    def assert_factors(rows):
        triangle = np.triu(R[: len(rows), : len(rows)])
        np.testing.assert_allclose(triangle.T @ triangle, rows @ rows.T, atol=1e-12)

    for i in range(6):
        cholesky.append(R, i, G[:i] @ G[i], G[i] @ G[i], 0.0)
    assert_factors(G)
    assert cholesky.downdate(R, 6, G[:, 0].copy(), spare)
    assert_factors(G[:, 1:])
    cholesky.update(R, 0, 6, G[:, 0].copy())
    cholesky.delete(R, 6, 2, spare)
    assert_factors(np.delete(G, 2, axis=0))


def test_variables_that_rest_on_a_bound_are_left_out_and_come_back():
    random, n = np.random.default_rng(0), 3000
    program, trend = Program(n), random.normal(size=n) + 0.5
    program.axes[ABOVE] = 1.0
    for _ in range(40):
        add(program, trend + 5 * random.normal(size=n), random.random(), True)
        stride = 10 ** random.uniform(-2, 0)
        assert program.solve(stride) == SOLVED
        assert_optimal(program, stride)
    assert program.size > 20
