"""`minimize(..., method=cutplane.scipy_method)`, against SciPy's own solvers and answers in closed form."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import (
    Bounds,
    LinearConstraint,
    NonlinearConstraint,
    OptimizeResult,
    OptimizeWarning,
    milp,
    minimize,
)

import cutplane

TARGET = np.array([2.0, -1.0])


def distance(x, target=TARGET):
    return np.abs(x - target).sum(), np.sign(x - target)


def square(x):
    return (x - TARGET) @ (x - TARGET), 2 * (x - TARGET)


def never(*arguments):
    pytest.fail("a function was called")


def run(fun=distance, x0=(0, 0), **arguments):
    return minimize(fun, x0, method=cutplane.scipy_method, **{"jac": True} | arguments)


def test_the_result_has_true_counts_and_a_bound():
    calls = []
    result = run(lambda x: calls.append(x) or distance(x))
    assert isinstance(result, OptimizeResult)
    assert (result.success, result.status, result.maxcv) == (True, 0, 0)
    assert result.x == pytest.approx(TARGET, abs=1e-5)
    assert result.fun == distance(result.x)[0]
    assert result.bound <= 0 <= result.fun <= result.bound + 1e-6
    assert result.gap == result.fun - result.bound
    assert result.nit + 1 >= result.nfev == result.njev == len(calls)  # One call tests the first cut.


@pytest.mark.parametrize("args", [(np.array([3.0, 4.0]),), np.array([3.0, 4.0])])
def test_args_reach_fun_and_jac_which_may_overwrite_x(args):
    def value(x, target):
        x -= target
        return np.abs(x).sum(keepdims=True)

    assert run(value, jac=lambda x, target: list(np.sign(x - target)), args=args).x == pytest.approx([3, 4], abs=1e-5)
    assert run(args=args).x == pytest.approx([3, 4], abs=1e-5)


@pytest.mark.parametrize(
    ("bounds", "expected"),
    [
        ([(None, 1), (0, None)], [1, 0]),
        (np.array([[-np.inf, 1], [0, 5]]), [1, 0]),
        ([(3, 4), (np.array([5]), 5)], [3, 5]),
        ([(0, 1)], [1, 0]),
        ([], TARGET),
        (Bounds(0, 1), [1, 0]),
        (Bounds([3, -np.inf], np.inf, keep_feasible=True), [3, -1]),
    ],
)
def test_bounds(bounds, expected):
    assert run(bounds=bounds).x == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("form", [np.array, sparse.csr_matrix, sparse.coo_array])
@pytest.mark.parametrize("seed", range(3))
def test_linear_constraints_agree_with_highs(form, seed):
    generator = np.random.default_rng(seed)
    A, c = generator.normal(size=(12, 5)), generator.normal(size=5)
    middle = A @ generator.uniform(-1, 1, 5)
    lower, upper = (
        middle - np.tile([0, np.inf, 1, 0.5, np.inf, 2], 2),
        middle + np.tile([0, 1, np.inf, 1, np.inf, 2], 2),
    )
    constraints = [
        LinearConstraint(form(A[rows]), lower[rows], upper[rows]) for rows in np.split(np.arange(12), [1, 7])
    ]
    result = run(lambda x: (c @ x, c), np.zeros(5), bounds=Bounds(-3, 3), constraints=constraints)
    assert result.success
    assert result.fun == pytest.approx(milp(c, constraints=constraints, bounds=Bounds(-3, 3)).fun, abs=1e-5)
    assert max((lower - A @ result.x).max(), (A @ result.x - upper).max()) <= 1e-7


def two(x):
    return np.array([x @ x, np.log(x[1] + 3) - x[0]])


def two_jacobian(x):
    return np.array([2 * x, [-1, 1 / (x[1] + 3)]])


@pytest.mark.parametrize(
    "constraints",
    [
        NonlinearConstraint(lambda x: x @ x, -np.inf, 1, jac=lambda x: 2 * x),
        NonlinearConstraint(two, [-np.inf, 0.4], [1, np.inf], jac=two_jacobian),
        NonlinearConstraint(two, [-np.inf, 0.4], [1, np.inf], jac=lambda x: sparse.csr_array(two_jacobian(x))),
        NonlinearConstraint(lambda x: x, -0.5, 0.25, jac=lambda x: np.eye(2)),
        {"type": "ineq", "fun": lambda x, r: r * r - x @ x, "jac": lambda x, r: -2 * x, "args": (0.5,)},
        ({"type": "INEQ", "fun": lambda x: x - [0, 1], "jac": lambda x: np.eye(2)}, LinearConstraint([1, 1], ub=2)),
    ],
)
@pytest.mark.parametrize("method", ["default", "first-act+gap"])
def test_nonlinear_constraints_agree_with_slsqp(constraints, method):
    arguments = {"bounds": Bounds(-2, 2), "constraints": constraints}
    result = run(square, options={"method": method}, **arguments)
    assert result.success
    assert result.fun == pytest.approx(minimize(square, [0, 0], jac=True, tol=1e-10, **arguments).fun, abs=1e-5)


def test_a_vector_constraint_is_called_once_for_each_point_and_within_the_bounds():
    points = []
    limits = NonlinearConstraint(
        lambda x: points.append(x[0]) or np.arange(1, 201) * x, -np.inf, 100, jac=lambda x: np.arange(1, 201)
    )
    options = {"method": "first+gap"}
    result = run(lambda x: (-x[0], -1), [-9], bounds=[(0, 3)], constraints=limits, options=options)
    assert result.x == pytest.approx([0.5], abs=1e-5)
    assert min(points) >= 0
    assert np.diff(points).all()


def test_tol_and_maxiter():
    loose, tight = run(square, tol=1e-2), run(square, tol=1e-2, options={"tol": 1e-9})
    assert tight.gap <= 1e-9 < loose.gap <= 1e-2
    stopped = run(options={"maxiter": 3})
    assert (stopped.success, stopped.status, stopped.nit) == (False, 1, 3)


def test_a_callback_gets_a_copy_of_x_and_cannot_stop_by_returning():
    values = []

    def callback(xk):
        values.append(distance(xk)[0])
        xk[:] = np.nan
        return True

    result = run(callback=callback)
    assert result.success
    assert len(values) == result.nit
    assert values == sorted(values, reverse=True)
    assert values[-1] == result.fun


@pytest.mark.parametrize("takes_result", [False, True])
def test_stop_iteration_is_reported_as_scipy_does(takes_result):
    seen = []

    def plain(xk):
        seen.append(xk)
        raise StopIteration

    def rich(*, intermediate_result):
        assert intermediate_result.fun == square(intermediate_result.x)[0]
        plain(intermediate_result.x)

    callback = rich if takes_result else plain
    result = run(square, callback=callback)
    assert np.array_equal([result.x], seen)
    theirs = minimize(square, [0, 0], jac=True, method="BFGS", callback=callback)
    assert (result.success, result.status, result.message) == (theirs.success, theirs.status, theirs.message)


def test_ends_other_than_optimal():
    contradiction = [LinearConstraint([1, 1], lb=1), LinearConstraint([1, 1], ub=0)]
    infeasible = run(constraints=contradiction, callback=never)
    assert (infeasible.success, infeasible.status, infeasible.fun, list(infeasible.x)) == (False, 2, np.inf, [0, 0])
    unbounded = run(lambda x: (x[0], [1, 0]))
    assert (unbounded.success, unbounded.status, unbounded.bound) == (False, 3, -np.inf)
    assert run(lambda x: (-x @ x, -2 * x), [0.5, 0.2], bounds=Bounds(-1, 1)).status == 5


def test_an_interrupt_is_passed_on():
    def interrupted(x):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(interrupted)


@pytest.mark.parametrize(
    ("arguments", "category", "words"),
    [
        ({"options": {"maxitr": 3}}, OptimizeWarning, "Unknown solver options: maxitr. Did you mean 'maxiter'"),
        ({"constraints": LinearConstraint([1, 1], ub=9, keep_feasible=True)}, OptimizeWarning, "keep_feasible"),
        ({"hess": never}, RuntimeWarning, "Hessian"),
    ],
)
def test_what_is_ignored_warns_at_the_call(arguments, category, words):
    with pytest.warns(category, match=words) as caught:
        assert run(**arguments).success
    assert caught[0].filename == __file__


def test_disp(capsys):
    run()
    assert not capsys.readouterr().out
    assert run(options={"disp": True}).message in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"jac": None}, "pass a function as jac, or jac=True"),
        ({"jac": "2-point"}, "Finite differences"),
        ({"constraints": NonlinearConstraint(never, 0, 1)}, r"constraints\[0\] needs subgradients"),
        ({"constraints": {"type": "ineq", "fun": never}}, "give it a function as jac"),
        ({"constraints": {"type": "eq", "fun": never, "jac": never}}, r"write LinearConstraint\(A, b, b\)"),
        ({"constraints": NonlinearConstraint(never, [0, 1], 1, jac=never)}, "nonlinear equality is not convex"),
        ({"constraints": {"fun": never, "jac": never}}, "must have the type 'ineq'"),
        ({"constraints": {"type": "ineq", "jac": never}}, "needs a function as fun"),
        ({"constraints": [{"type": "ineq", "fun": never, "jac": never}, never]}, r"constraints\[1\] is a function"),
        ({"constraints": LinearConstraint([1, 1, 1], 0)}, "3 columns, but x0 has 2"),
        ({"constraints": LinearConstraint([1, 1], np.nan)}, "lb holds NaN"),
        ({"constraints": LinearConstraint([1, 1], np.inf)}, "nothing satisfies"),
        ({"bounds": [(0, 1)] * 3}, r"shape \(3,\); expected \(2,\)"),
        ({"bounds": (0, 1)}, "pair for each variable"),
        ({"bounds": [(0, 1), (2, 1)]}, "variable 1 are crossed"),
        ({"tol": -1}, "tol must be a positive number"),
        ({"callback": 3}, "callback must be a function"),
        ({"options": {"method": "elipsoid"}}, "Did you mean 'ellipsoid'"),
    ],
)
def test_bad_input_is_refused_before_any_call(arguments, words):
    with pytest.raises(ValueError, match=words):
        run(never, **arguments)


def test_a_jacobian_of_the_wrong_shape_is_named():
    wrong = NonlinearConstraint(lambda x: np.append(x, 0), -np.inf, 0.5, jac=lambda x: np.eye(2, 3))
    with pytest.raises(cutplane.OracleError, match=r"constraints\[1\].*shape \(2, 3\); expected \(3, 2\)"):
        run(constraints=[LinearConstraint([1, 0], 2, 2), wrong])
