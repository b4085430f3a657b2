"""Mehrotra's predictor and corrector, from a start that need satisfy only the box."""

from typing import Any

import numpy as np

from cutplane.builtin.localizers.central_path.cones import Block, Rows, Sides
from cutplane.builtin.localizers.central_path.duals import Duals
from cutplane.plugin import Matrix, Program, Vector

_CAUTIOUS, _BOLD = 0.9, 0.99
"""The share of the way to the boundary that a step goes: the first after a short step, the second after a whole one."""
_HEAD_START = 1e4
"""With matrix inequalities the duals start this many times larger. Small ones let the objective pull the point away
before it is feasible. Rows alone fare better without, since they often leave no interior."""
_RIDGES = (0.0, 1e-14, 1e-12, 1e-10, 1e-8)
"""Shares of the diagonal that are added, in turn, to a matrix that rounding has made indefinite."""


class Path:
    """A point x in the box, and duals for all the constraints. The sum of cuts that these give is `height` at x."""

    def __init__(self, program: Program, lower: Vector, upper: Vector) -> None:
        self._program = program
        self.x, radii = (lower + upper) / 2, (upper - lower) / 2
        # Every slack starts as large as the box can make it, and every product at the objective's range there.
        bends = 0.0 if program.hessian is None else np.abs(program.hessian) @ radii
        barrier = float((np.abs(self._objective()[1]) + bends) @ radii) or 1.0
        barrier *= _HEAD_START if program.pencils else 1.0
        self.sides = Sides(lower, upper, self.x, barrier)
        self.rows = Rows(program.normals, program.limits, self.x, radii, barrier)
        self.blocks = [Block(pencil, self.x, radii, barrier) for pencil in program.pencils]
        self._cones: list[Any] = [self.sides, *[self.rows] * bool(self.rows.size), *self.blocks]
        self._size = sum(cone.size for cone in self._cones)
        self._examine()

    @property
    def duals(self) -> Duals:
        return Duals(self.rows.duals, [block.factor for block in self.blocks], self.gap)

    def advance(self) -> float:
        """Take a step, and return its length, primal or dual. Raises LinAlgError if rounding forbids it."""
        curvature = np.zeros((len(self.x),) * 2) if self._program.hessian is None else self._program.hessian.copy()
        for cone in self._cones:
            cone.add_curvature(curvature)
        factor = _factorised(curvature)
        _, guesses = self._direction(factor, 0.0, [None] * len(self._cones))
        primal, dual = self._lengths(guesses, 1.0)
        pairs = zip(self._cones, guesses, strict=True)
        share = min(sum(cone.gap(primal * guess[0], dual * guess[1]) for cone, guess in pairs) / self.gap, 1.0)
        least = min(primal, dual)
        move, changes = self._direction(factor, abs(share) ** max(1, 3 * least**2), guesses)
        primal, dual = self._lengths(changes, _CAUTIOUS + (_BOLD - _CAUTIOUS) * least)
        for cone, change in zip(self._cones, changes, strict=True):
            cone.advance(primal * change[0], dual * change[1])
        self.x = self.x + primal * move
        self._examine()
        return max(primal, dual)

    def _examine(self) -> None:
        self.value, self.gradient = self._objective()
        (_, self._side_slope), *sums = (cone.examine(self.x) for cone in self._cones)
        self.height = sum(height for height, _ in sums)
        self.slope = sum((slope for _, slope in sums), np.zeros(len(self.x)))
        self.gap = float(sum(cone.middle @ cone.middle for cone in self._cones))
        """The products of the slacks and the duals. The path leads to where it is 0."""

    def _objective(self) -> tuple[float, Vector]:
        program = self._program
        gradient = program.cost if program.hessian is None else program.cost + program.hessian @ self.x
        return program.constant + float((gradient + program.cost) @ self.x) / 2, gradient

    def _direction(self, factor: Matrix, kept: float, guesses: list[Any]) -> tuple[Vector, list[Any]]:
        """Newton's step to where this share of the gap is kept: that of x, and those of each slack and dual."""
        from scipy.linalg.lapack import dpotrs

        barrier = kept * self.gap / self._size
        targets = [cone.target(barrier, guess) for cone, guess in zip(self._cones, guesses, strict=True)]
        move, hessian = np.zeros(len(self.x)), self._program.hessian
        changes = [cone.changes(move, target, kept) for cone, target in zip(self._cones, targets, strict=True)]
        # The second round corrects the rounding of the first, which would otherwise stay in the duals.
        for _ in range(2 if barrier else 1):
            slope = self.gradient + self.slope + self._side_slope + (0.0 if hessian is None else hessian @ move)
            pulls = sum(cone.pull(change[1]) for cone, change in zip(self._cones, changes, strict=True))
            move = move + dpotrs(factor, pulls - slope)[0]
            changes = [cone.changes(move, target, kept) for cone, target in zip(self._cones, targets, strict=True)]
        if not np.isfinite(move).all():
            raise np.linalg.LinAlgError("the step is not finite")
        return move, changes

    def _lengths(self, changes: list[Any], share: float) -> tuple[float, float]:
        """Of the primal and the dual step. A quadratic objective ties them together."""
        primal, dual = (
            share / max(share, *(cone.shrinkage(change[k]) for cone, change in zip(self._cones, changes, strict=True)))
            for k in range(2)
        )
        return (primal, dual) if self._program.hessian is None else (min(primal, dual),) * 2


def _factorised(matrix: Matrix) -> Matrix:
    from scipy.linalg.lapack import dpotrf

    diagonal = matrix.diagonal().copy()
    for ridge in _RIDGES:
        np.fill_diagonal(matrix, diagonal * (1 + ridge))
        factor, failed = dpotrf(matrix)
        if not failed:
            return np.asarray(factor)
    raise np.linalg.LinAlgError("the matrix is indefinite")
