"""Objectives that are sums."""

import abc

from cutplane.problem.arrays import Matrix, Vector


class Separable(abc.ABC):
    """linear·x plus many parts. Calling it gives the total, as a single oracle would."""

    linear: Vector

    @abc.abstractmethod
    def parts(self, x: Vector) -> tuple[Vector, Matrix]:
        """Each part's value, and its subgradient as a row."""

    def __call__(self, x: Vector) -> tuple[float, Vector]:
        values, subgradients = self.parts(x)
        return float(self.linear @ x + values.sum()), self.linear + subgradients.sum(axis=0)
