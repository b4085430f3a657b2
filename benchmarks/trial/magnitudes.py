"""Problems whose numbers differ by many orders of magnitude."""

import numpy as np

from benchmarks.trial import functions
from benchmarks.trial.case import Case, Truth, dimension, minimum_at, pose
from benchmarks.trial.planted import in_units, plant, present
from benchmarks.trial.references import Model
from cutplane.plugin import Vector


def scaled_columns(random: np.random.Generator, *, own: bool) -> Case:
    """Each variable has a unit of up to 10^±8. A fifth of the problems are infeasible."""
    planted = plant(random)
    n, spread = len(planted.x), random.choice([4, 8, 8])
    exponents = random.uniform(-spread, spread, n) if random.random() < 0.7 else random.choice([-spread, 0, spread], n)
    planted = in_units(planted, 10.0**exponents)
    if random.random() < 0.8:
        return present(planted, own=own, maximize=own and random.random() < 0.2)
    Q, c, A, b, E, e, lower, upper = planted.model
    # The opposite of a row is exact, so the contradiction holds however far away.
    objective = functions.quadratic(Q, c)
    rows = functions.linear(np.vstack([A, -A[0]]), np.append(b, -b[0] - random.choice([0.01, 1])))
    if own:
        objective, rows = functions.hidden(objective), functions.hidden(rows)
    return pose(Truth("infeasible"), objective, [rows], (E, e) if len(e) else None, bounds=(lower, upper))


def big_m(random: np.random.Generator) -> Case:
    """Amounts x, each tied to a relaxed switch y by a row with a coefficient M of up to 1e12."""
    k = int(random.integers(1, 5))
    M, capacity = 10.0 ** random.integers(3, 13, k), random.integers(2, 100, k).astype(float)
    price, zeros, ones = random.uniform(0.5, 5, k), np.zeros(k), np.ones(k)
    if random.random() < 0.3:
        # x ≤ room + M(1 − y), where the bounds force y ≥ 1.
        room = np.floor(capacity * random.random(k))
        objective = functions.affine(np.append(-price, zeros))
        truth = minimum_at(np.append(room, ones), objective, 2 * float(price @ M))
        rows = functions.linear(np.hstack([np.eye(k), np.diag(M)]), M + room)
        return pose(truth, objective, [rows], bounds=(np.append(zeros, ones), np.append(capacity, 2 * ones)))
    # x ≤ My, with a charge for y and a demand to meet: the cheapest sources fill up first.
    charge, demand = 10 ** random.uniform(0, 4, k), random.uniform(0.1, 0.9) * capacity.sum()
    order, x = np.argsort(price + charge / M), np.empty(k)
    x[order] = np.diff(np.minimum(capacity[order].cumsum(), demand), prepend=0)
    A = np.vstack([np.hstack([np.eye(k), -np.diag(M)]), np.append(-ones, zeros)])
    objective = functions.affine(np.append(price, charge))
    truth = minimum_at(np.append(x, x / M), objective, 2 * demand * (price + charge / M).max())
    bounds = np.zeros(2 * k), np.append(capacity, random.choice([1, np.inf]) * ones)
    return pose(truth, objective, [functions.linear(A, np.append(zeros, -demand))], bounds=bounds)


def steep(random: np.random.Generator) -> Case:
    """An exact penalty, a quadratic one, or a valley with exponential walls."""
    return (_exact_penalty, _quadratic_penalty, _cosh_valley)[random.integers(3)](random)


def offset(random: np.random.Generator) -> Case:
    """A large constant in the objective, or in the variables. Behind the constant, a gentle slope may go on far."""
    choice, constant = random.random(), random.choice([-1, 1]) * 10 ** random.uniform(3, 15)
    own = random.random() < 0.5
    if choice < 0.45:
        return present(plant(random), own=own, constant=constant, tol=random.choice([1e-6, 1e-9, 1e-12]))
    if choice < 0.75:
        return present(plant(random, shift=10 ** random.uniform(3, 9)), own=own)
    n = int(random.integers(1, 4))
    slopes = 10 ** random.uniform(-7, 0, n)
    line = functions.affine(-slopes, constant)
    objective = functions.hidden(line) if own else line
    if choice < 0.9:
        end = 10 ** random.uniform(3, 16, n)
        truth = minimum_at(end, objective, float(slopes @ end))
        return pose(truth, objective, [functions.linear(np.eye(n), end)], bounds=(np.zeros(n), None))
    if choice < 0.95:
        objective = functions.own(lambda x: (constant - np.log(x).sum(), -1 / x, abs(constant) + np.log(x).sum()))
    # No number of oracle calls tells these from problems that level off, so no claim is asked for.
    return pose(Truth("unbounded"), objective, bounds=(np.ones(n), None))._replace(well_posed=False)


def far(random: np.random.Generator, *, digits: tuple[float, float]) -> Case:
    """The minimiser's distance from the origin has this many digits."""
    distance, own, choice = 10 ** random.uniform(*digits), random.random() < 0.5, random.random()
    if choice < 0.5:
        # A bound of 1e20 or more would mean no bound.
        planted = plant(random, bounds=distance < 1e17)
        planted = in_units(planted, np.full(len(planted.x), abs(planted.x).max() / distance), distance)
        return present(planted, own=own)
    n = int(random.integers(1, 5))
    amounts = distance * random.uniform(0.1, 1, (2 * int(random.integers(1, 4)) + 1, n)) * random.choice([-1, 1], n)
    norm = 1 if choice < 0.8 else np.inf
    x = np.median(amounts, axis=0) if norm == 1 else (amounts.min(axis=0) + amounts.max(axis=0)) / 2
    objective = functions.residual_norm(np.tile(np.eye(n), (len(amounts), 1)), amounts.ravel(), norm)
    return pose(minimum_at(x, objective), functions.hidden(objective) if own else objective, x0=np.zeros(n))


def dependent_equalities(random: np.random.Generator) -> Case:
    """Two equalities that differ by 1e-11 to 1e-3 of a third, which the objective may lean on."""
    planted = plant(random, equalities=int(random.integers(2, 4)))
    Q, c, A, b, E, e, lower, upper = planted.model
    y, difference = planted.equality_multipliers.copy(), 10 ** random.uniform(-11, -3)
    if random.random() < 0.5:
        c, y[1] = c + (1 - difference) * y[1] * E[1], difference * y[1]
    E = np.vstack([E[0], E[0] + difference * E[1], E[2:]])
    y[:2] = y[0] - y[1] / difference, y[1] / difference
    e = E @ planted.x
    planted = planted._replace(model=planted.model._replace(c=c, E=E, e=e), equality_multipliers=y)
    if Q.any() or random.random() < 0.6:
        return present(planted)
    # The objective as a row with room to spare: there is a feasible point to find.
    rows = functions.linear(np.vstack([A, c]), np.append(b, c @ planted.x + 0.5))
    return pose(Truth("optimal", 0.0, planted.x), None, [rows], (E, e), bounds=(lower, upper))


def tiny_limit(random: np.random.Generator) -> Case:
    """The least t with exp(−rate·t) ≤ limit, for a limit down to 1e-40."""
    rate, limit = 10 ** random.uniform(-1, 1), 10 ** random.uniform(-40, -2)

    def evaluate(t: Vector) -> tuple[float, Vector, float]:
        decay = np.exp(-rate * t)
        return decay[0] - limit, -rate * decay, decay[0] * (1 + rate * abs(t[0])) + limit

    t, objective = np.array([-np.log(limit) / rate]), functions.affine(np.ones(1))
    row = functions.own(evaluate)._replace(unit=limit)
    return pose(minimum_at(t, objective, t[0] + 2 / rate), objective, [row], bounds=(0, None))


def capacities(random: np.random.Generator) -> Case:
    """Buy capacity for demands of up to 1e12, or pay more for what is short. A negative price makes it unbounded."""
    k = int(random.integers(1, 4))
    demand, price = 10 ** random.uniform(0, 12) * random.uniform(0.5, 2, k), random.uniform(0.5, 2, k)
    c, A = np.append(price, price * random.uniform(2, 8, k)), -np.tile(np.eye(k), 2)
    if random.random() < 0.2:
        c[0] = -c[0]
    objective, lower, upper = functions.affine(c), np.zeros(2 * k), np.full(2 * k, np.inf)
    truth = minimum_at(np.append(demand, 0 * demand), objective, 2 * float(price @ demand))
    if c[0] < 0:
        truth = Truth("unbounded")
    case = pose(truth, objective, [functions.linear(A, -demand)], bounds=(lower, upper))
    return case._replace(model=Model(np.diag(0 * c), c, A, -demand, A[:0], demand[:0], lower, upper))


def _exact_penalty(random: np.random.Generator) -> Case:
    """The weight exceeds every multiplier, so the minimiser is that of the constrained problem."""
    planted = plant(random, equalities=0)
    Q, c, A, b, _, _, lower, upper = planted.model
    weight, smooth = 10 ** random.uniform(2, 10), functions.quadratic(Q, c)

    def evaluate(x: Vector) -> tuple[float, Vector, float]:
        (value, terms), excess, sizes = smooth.measure(x), A @ x - b, abs(A) @ abs(x) + abs(b)
        terms += weight * sizes[excess > -1e-12 * sizes].sum()
        return value + weight * np.maximum(excess, 0).sum(), Q @ x + c + weight * ((excess > 0) @ A), terms

    truth = Truth("optimal", smooth.measure(planted.x)[0], planted.x, evaluate(planted.x)[2])
    return pose(truth, functions.own(evaluate), bounds=(lower, upper))


def _quadratic_penalty(random: np.random.Generator) -> Case:
    """‖x − target‖² + weight·(a·x − b)²."""
    n = dimension(random)
    target, a, b, weight = random.normal(0, 3, n), random.normal(size=n), random.normal(), 10 ** random.uniform(2, 12)

    def evaluate(x: Vector) -> tuple[float, Vector, float]:
        step, miss = x - target, a @ x - b
        terms = 2 * abs(step) @ (abs(x) + abs(target)) + 2 * weight * abs(miss) * (abs(a) @ abs(x) + abs(b))
        return float(step @ step + weight * miss**2), 2 * step + 2 * weight * miss * a, float(terms)

    objective = functions.own(evaluate)
    x = target - a * (a @ target - b) / (a @ a + 1 / weight)
    return pose(minimum_at(x, objective), objective, x0=np.zeros(n))


def _cosh_valley(random: np.random.Generator) -> Case:
    """Σ cosh(aᵢ·(x − floor)), which is finite at the origin and overflows not far from it."""
    n = dimension(random)
    A, floor = random.normal(size=(n + 1, n)) * 10 ** random.uniform(0, 2, (n + 1, 1)), random.normal(size=n)
    floor *= min(1, random.uniform(5, 100) / abs(A @ floor).max())

    def evaluate(x: Vector) -> tuple[float, Vector, float]:
        z = A @ (x - floor)
        value, slopes = np.cosh(z).sum(), np.sinh(z)
        return value, slopes @ A, value + abs(slopes) @ abs(A) @ (abs(x) + abs(floor))

    objective = functions.own(evaluate)
    return pose(minimum_at(floor, objective), objective, x0=np.zeros(n))
