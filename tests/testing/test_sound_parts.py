"""The kit passes every built-in part, and sound parts that work in other ways."""

import attrs
import numpy as np
import pytest
from scipy.optimize import linprog, nnls

import cutplane
from cutplane.builtin import Deep
from cutplane.plugin import HasWeights, option, require
from cutplane.testing import ConformanceError, ConformanceWarning, check_part, parametrize_with_checks
from tests.tiers import quick_if

REGISTRY = cutplane.Registry(installed=False)
BUILT_IN = [entry.name for entry in REGISTRY.entries() if entry.kind not in ("method", "problem")]


NAMES, CASES = parametrize_with_checks([*BUILT_IN, "vertex-test(first=1,every=1)"], registry=REGISTRY).args


@pytest.mark.parametrize(NAMES, quick_if(lambda case: case.id.endswith("-solves"), CASES))
def test_built_in(part, check):
    check(part)


@attrs.frozen
class AnyViolated:
    """A violated row, at random."""

    seed: int = option(0, "the seed")

    def start(self, run):
        return Lottery(run.constraints, np.random.default_rng(self.seed))


@attrs.frozen
class Lottery:
    constraints: object
    generator: object

    def draw(self, x, rows):
        violated = rows[self.constraints.values(x, rows) > 0]
        return self.generator.choice(violated) if len(violated) else None

    def select(self, x):
        return self.draw(x, self.constraints.active)


@attrs.frozen
class Sampled:
    """A few rows, and all of them only for a new best point."""

    def start(self, run):
        return LazyLottery(run.constraints, np.random.default_rng(0))


class LazyLottery(Lottery):
    def select(self, x):
        return self.draw(x, self.generator.choice(self.constraints.active, 3))

    def confirm(self, x):
        return self.draw(x, self.constraints.active)


@attrs.frozen
class Projection:
    """The last centre, projected on a level set of the cutting-plane model: a region with no optional ability."""

    def start(self, run):
        return Bundle(run)


class Bundle:
    def __init__(self, run):
        self.run, self.center = run, (run.lower + run.upper) / 2
        identity = np.eye(run.dimension)
        self.A, self.b = np.vstack([identity, -identity]), np.concatenate([run.upper, -run.lower])
        self.lifts = np.zeros(len(self.b))

    def cut(self, cut, depth):
        self.A = np.vstack([self.A, cut.normal])
        self.b = np.append(self.b, cut.normal @ cut.point - cut.value)
        self.lifts = np.append(self.lifts, cut.is_objective)
        b = self.b
        if self.lifts.any():
            cost = np.eye(self.run.dimension + 1)[-1]
            model = linprog(cost, np.column_stack([self.A, -self.lifts]), b, bounds=(None, None))
            if not model.success or self.run.level - model.fun < 1e-7:
                return False
            b = b + self.lifts * (0.9 * model.fun + 0.1 * self.run.level)
        system = np.vstack([-self.A.T, self.A @ self.center - b])
        target = np.eye(len(system))[-1]
        residual = system @ nnls(system, target)[0] - target
        if residual[-1] > -1e-12:
            return False
        self.center = np.clip(self.center - residual[:-1] / residual[-1], self.run.lower, self.run.upper)
        return True


@attrs.frozen
class Particular(Deep):
    """A cut rule that refuses the ellipsoid."""

    def start(self, run):
        require(run, HasWeights, "particular")
        return Deep().start(run)


@pytest.mark.slow
@parametrize_with_checks([AnyViolated(seed=7), Sampled, Particular])
def test_unlike_ours(part, check):
    check(part)


@pytest.mark.slow
def test_a_level_method_passes():
    check_part(Projection, base="deep")


@attrs.frozen
class Subgradient:
    """Projected subgradient steps: a localizer with no region at all."""

    length: float = option(0.5, "the first step, as a share of the box's diagonal")

    def start(self, run):
        return Walk(run, self.length * np.linalg.norm(run.upper - run.lower), (run.lower + run.upper) / 2)


@attrs.define
class Walk:
    run: object
    length: float
    center: object
    steps: int = 0

    def cut(self, cut, depth):
        self.steps += 1
        step = self.length / self.steps**0.5 * cut.normal / np.linalg.norm(cut.normal)
        self.center = np.clip(self.center - step, self.run.lower, self.run.upper)
        return True


@pytest.mark.slow
def test_a_slow_but_sound_baseline_passes_and_is_called_slow():
    with pytest.warns(ConformanceWarning, match=r"sound but slow.*a kink in 4 variables"):
        check_part(Subgradient)


def test_the_same_baseline_fails_when_it_walks_uphill():
    *_, solves = parametrize_with_checks([Subgradient(-1e-3)]).args[1]
    with pytest.raises(ConformanceError, match=r"solves.*stopped making headway"):
        solves.values[1](solves.values[0])
