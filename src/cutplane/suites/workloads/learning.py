"""Regularised fits of a linear classifier. A row of `samples` is a sample's features times its label, ±1."""

import abc

import numpy as np

from cutplane.problem import Problem
from cutplane.problem.arrays import Matrix, Vector
from cutplane.suites.workloads.options import generator, non_negative, whole


def svm(n: int = 100, m: int = 5000, ridge: float = 1e-3, seed: int = 0) -> Problem:
    """A support vector machine: the mean hinge loss of m samples with n features, plus ridge·‖w‖²/2."""
    n, m = whole("n", n), whole("m", m, 2)
    random = generator(seed, n * m)
    samples = random.normal(size=(m, n))
    samples /= np.sqrt(np.arange(1, n + 1))
    samples /= np.sqrt(np.einsum("ij,ij->i", samples, samples)).mean()
    scores = samples @ random.normal(size=n)
    samples *= np.sign(scores / scores.std() + 0.3 * random.normal(size=m))[:, None]
    return Problem(Hinge(samples, non_negative("ridge", ridge)), x0=np.zeros(n))


def logistic(n: int = 100, m: int = 2000, spread: float = 2.0, seed: int = 0) -> Problem:
    """Logistic regression on m samples with n features, whose singular values span `spread` powers of ten."""
    n, m = whole("n", n), whole("m", m)
    random = generator(seed, n * max(n, m))
    samples = random.normal(size=(m, n)) * np.logspace(0, -non_negative("spread", spread), n)
    samples = samples @ np.linalg.qr(random.normal(size=(n, n)))[0]
    samples *= np.sign(samples @ random.normal(size=n) + random.logistic(size=m))[:, None]
    return Problem(Logistic(samples, 1e-6), x0=np.zeros(n))


class Regularised(abc.ABC):
    """risk(w) + ridge·‖w‖²/2."""

    def __init__(self, samples: Matrix, ridge: float) -> None:
        self.samples, self.ridge = samples, ridge

    @abc.abstractmethod
    def risk(self, w: Vector) -> tuple[float, Vector]:
        """The mean loss, and its subgradient."""

    def __call__(self, w: Vector) -> tuple[float, Vector]:
        value, subgradient = self.risk(w)
        return value + self.ridge / 2 * float(w @ w), subgradient + self.ridge * w


class Hinge(Regularised):
    def risk(self, w: Vector) -> tuple[float, Vector]:
        shortfalls = 1 - self.samples @ w
        shares = (shortfalls > 0) / len(shortfalls)
        return float(shortfalls @ shares), -(shares @ self.samples)


class Logistic(Regularised):
    def risk(self, w: Vector) -> tuple[float, Vector]:
        scores = self.samples @ w
        return float(np.logaddexp(0, -scores).mean()), (np.tanh(scores / 2) - 1) @ self.samples / (2 * len(scores))
