"""Cones, matrix inequalities and log barriers, without bounds. The objective is chosen to fit a given minimiser."""

import numpy as np
from scipy.linalg import solve_continuous_lyapunov

from benchmarks.trial import functions
from benchmarks.trial.case import Case, Truth, dimension, minimum_at, pose
from cutplane.plugin import Matrix, Vector


def cones(random: np.random.Generator) -> Case:
    """Norm and quadratic rows, each with a bounded feasible set; or two disjoint ellipsoids."""
    n = dimension(random)
    x, units = random.normal(0, random.choice([1, 30]), n), _units(random, n)
    if random.random() < 0.15:
        A, apart = random.normal(size=(n + 1, n)), random.normal(size=n)
        radius = float(np.linalg.norm(A @ apart)) * random.choice([0.1, 0.49])
        balls = [functions.cone(A * units, -A @ middle, 0 * x, radius) for middle in (x, x + apart)]
        return pose(Truth("infeasible"), functions.affine(random.normal(size=n) * units), balls)
    active, rows, c, terms = int(random.integers(1, min(n, 3) + 1)), [], np.zeros(n), 0.0
    for index in range(active + int(random.integers(0, 3))):
        A, inner = random.normal(size=(n + 1, n)), random.normal(size=n + 1)
        multiplier, room = (random.uniform(0.1, 2), 0.0) if index < active else (0.0, random.uniform(0.1, 2))
        if random.random() < 0.25:
            Q, gradient = A.T @ A, inner @ A
            a = gradient - Q @ x
            row = functions.quadratic_row(Q * np.outer(units, units), a * units, float(x @ (Q @ x / 2 + a)) + room)
        else:
            norm, tilt = random.choice([2, 2, 2, 1, np.inf]), random.uniform(-0.5, 0.5, n + 1) @ A / (n + 1)
            length = float(np.linalg.norm(inner, norm))
            dual = inner / length if norm == 2 else np.sign(inner) * (norm == 1 or abs(inner) == length)
            gradient = dual @ A - tilt
            row = functions.cone(A * units, inner - A @ x, tilt * units, length - float(tilt @ x) + room, norm)
        rows.append(row)
        c, terms = c - multiplier * gradient, terms + multiplier * row.measure(x / units)[1]
    objective = functions.affine(c * units)
    return pose(minimum_at(x / units, objective, terms), objective, rows)


def matrices(random: np.random.Generator, *, feasible: bool) -> Case:
    """A random matrix inequality, or Lyapunov's for a system that is stable if `feasible`."""
    if random.random() < 0.25:
        return _lyapunov(random, stable=feasible)
    k = int(random.integers(2, 6))
    n = int(random.integers(1, min(8, k * (k + 1) // 2 - 1) + 1))
    return random_inequality(random, k, n, feasible=feasible)


def random_inequality(random: np.random.Generator, k: int, n: int, *, feasible: bool) -> Case:
    """A matrix inequality of order k in n variables, which must be fewer than its distinct entries."""
    x, units, F = random.normal(0, random.choice([1, 30]), n), _units(random, n), random.normal(size=(n, k, k))
    rotation = np.linalg.qr(random.normal(size=(k, k)))[0]
    # Before the rotation, the slack matrix and the dual one are diagonal.
    weights, slack = random.uniform(0.2, 2, (2, k))
    in_kernel = np.arange(k) < random.integers(1, k)
    if feasible:
        # The first variable leads into the interior.
        F[0] = np.diag(in_kernel) + F[0] * ~np.outer(in_kernel, in_kernel) * (1 - np.eye(k))
    # Orthogonal to a definite matrix, no combination of the F[j] is semidefinite: the feasible set is bounded.
    F -= (np.einsum("jii,i->j", F, weights) / (weights @ weights))[:, None, None] * np.diag(weights)
    if feasible:
        c, slack = np.einsum("jii,i->j", F, weights * in_kernel), slack * ~in_kernel
    else:
        c, slack = random.normal(size=n), slack - (slack @ weights + random.choice([0.01, 1])) / weights.sum()
    F0 = _symmetric(rotation @ (np.diag(slack) - np.tensordot(x, F, 1)) @ rotation.T)
    row = functions.matrix_inequality(F0, _symmetric(rotation @ F @ rotation.T) * units[:, None, None])
    objective = functions.affine(c * units)
    if not feasible:
        return pose(Truth("infeasible"), objective if random.random() < 0.5 else None, [row])
    return pose(minimum_at(x / units, objective, weights.sum() * row.measure(x / units)[1]), objective, [row])


def barrier(random: np.random.Generator) -> Case:
    """c·x − Σ wᵢ log(bᵢ − aᵢ·x), which is +inf outside its domain. The start is inside."""
    n = dimension(random)
    if random.random() < 0.4:
        x, start = 10 ** random.uniform(-3, 3, n), 10 ** random.uniform(-1, 1, n)
        A, b = -np.eye(n), np.zeros(n)
    else:
        units, start = _units(random, n), random.normal(0, 3, n)
        A, step = random.normal(size=(int(random.integers(n + 1, 3 * n + 2)), n)), random.normal(size=n)
        b = A @ start + np.maximum(A @ step, 0) + 10 ** random.uniform(-2, 1, len(A))
        A, x, start = A * units, (start + step) / units, start / units
    weights = random.uniform(0.5, 2, len(b)) * random.choice([1, 1, 1e-3])
    c = -(weights / (b - A @ x)) @ A

    def evaluate(x: Vector) -> tuple[float, Vector, float]:
        room = b - A @ x
        if room.min() <= 0:
            return np.inf, np.zeros(n), 0.0
        terms = abs(c) @ abs(x) + weights @ (abs(np.log(room)) + (abs(A) @ abs(x) + abs(b)) / room)
        return c @ x - weights @ np.log(room), c + (weights / room) @ A, terms

    objective = functions.own(evaluate)
    return pose(minimum_at(x, objective), objective, x0=start, maximize=random.random() < 0.2)


def _lyapunov(random: np.random.Generator, *, stable: bool) -> Case:
    """The least trace of P with AᵀP + PA ⪯ −I and P ⪰ 0, which the solution of the equation has; or P ⪰ I."""
    k = int(random.integers(2, 4))
    A, identity = random.normal(size=(k, k)), np.eye(k)
    A -= (np.linalg.eigvals(A).real.max() + (1 if stable else -1) * random.uniform(0.1, 1)) * identity
    rows, columns = np.triu_indices(k)
    basis = np.zeros((len(rows), k, k))
    basis[np.arange(len(rows)), rows, columns] = basis[np.arange(len(rows)), columns, rows] = 1
    decay = functions.matrix_inequality(-identity, -2 * _symmetric(basis @ A))
    if not stable:
        return pose(Truth("infeasible"), None, [decay, functions.matrix_inequality(-identity, basis)])
    P, dual = (np.asarray(solve_continuous_lyapunov(system, -identity), float) for system in (A.T, A))
    x = P[rows, columns]
    objective = functions.affine(1.0 * (rows == columns))
    truth = minimum_at(x, objective, np.trace(dual) * decay.measure(x)[1])
    return pose(truth, objective, [decay, functions.matrix_inequality(0 * identity, basis)])


def _units(random: np.random.Generator, n: int) -> Vector:
    """Natural units, or for a third of the problems, ones of up to 10^±3."""
    return np.asarray(10 ** (random.choice([0, 0, 3]) * random.uniform(-1, 1, n)))


def _symmetric(matrices: Matrix) -> Matrix:
    return (matrices + np.swapaxes(matrices, -1, -2)) / 2
