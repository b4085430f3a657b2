"""Sums whose optimum HiGHS can find from their data."""

import os

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

import cutplane


class Pieces:
    """maxᵢ (aᵢ·x + bᵢ) as a user's own term, which counts its calls. Its solution marks the largest piece."""

    def __init__(self, A, b, sign=1):
        self.A, self.b, self.sign, self.calls = A, b, sign, 0

    def __call__(self, x):
        self.calls += 1
        heights = self.A @ x.ravel() + self.b
        row = heights.argmax()
        return self.sign * heights[row], self.sign * self.A[row], np.eye(len(self.b))[row]


def draw(count=12, n=4, seed=0, sign=1):
    """Terms with 2 to 5 pieces and a kink in every direction, their weights, and a linear part."""
    random, terms = np.random.default_rng(seed), []
    for k in range(count):
        A = random.normal(size=(2 + k % 4, n))
        terms.append(Pieces(A - A.mean(axis=0), 3 * random.normal(size=len(A)), sign))
    return terms, random.uniform(0.5, 2, count), 0.1 * random.normal(size=n)


def problem_of(terms, weights, c, sign=1, **more):
    objective = cutplane.Sum([cutplane.Affine(sign * c), *terms], [1, *weights])
    return cutplane.Problem(objective, maximize=sign < 0, **more)


def optimum(terms, weights, c, bounds=(None, None), rows=None, equalities=None):
    """The least value of the sum, as one LP."""
    n, count = len(c), len(terms)
    A = sparse.hstack([np.vstack([t.A for t in terms]), sparse.block_diag([-np.ones((len(t.b), 1)) for t in terms])])
    b, more = -np.concatenate([t.b for t in terms]), {}
    if rows:
        A, b = sparse.vstack([A, np.pad(rows[0], ((0, 0), (0, count)))]), np.append(b, rows[1])
    if equalities:
        more = {"A_eq": np.pad(equalities[0], ((0, 0), (0, count))), "b_eq": equalities[1]}
    found = linprog(np.append(c, weights), A, b, bounds=[bounds] * n + [(None, None)] * count, **more)
    assert found.status == 0
    return found.fun


def assert_proved(problem, result, value):
    assert result.status == "optimal", result.message
    assert (report := cutplane.verify(problem, result)), report
    assert abs(result.value - value) <= 2e-6 * max(1, abs(value))
    assert (result.bound - value) * (-1 if problem.maximize else 1) <= 1e-9 * max(1, abs(value))


class Resident:
    """A term that logs each process to which it is sent, and can end that process once, at its third call."""

    def __init__(self, term, folder, is_fatal=False):
        self.term, self.folder, self.is_fatal = term, folder, is_fatal

    def __setstate__(self, state):
        vars(self).update(state)
        with (self.folder / "arrivals").open("a") as log:
            print(os.getpid(), file=log)

    def __call__(self, x):
        if self.is_fatal and self.term.calls == 2 and not (self.folder / "died").exists():
            (self.folder / "died").touch()
            os._exit(1)
        return self.term(x)


def residents(folder, fatal=None):
    """The usual problem with such terms, and its serial result."""
    terms, weights, c = draw()
    placed = [Resident(term, folder, k == fatal) for k, term in enumerate(terms)]
    return problem_of(placed, weights, c), cutplane.solve(problem_of(*draw()))


def arrivals(folder):
    return [int(line) for line in (folder / "arrivals").read_text().split()]


def assert_same(result, serial):
    assert result.status == "optimal"
    assert (result.value, result.bound, result.term_calls) == (serial.value, serial.bound, serial.term_calls)
    assert all(map(np.array_equal, result.recovered, serial.recovered))
