"""Limits, callbacks, failures and counts."""

import itertools
import signal
import subprocess
import sys

import attrs
import numpy as np
import pytest

import cutplane
from cutplane import Batch, Linear, Method, MethodError, OracleError, Problem, ProblemError
from cutplane.builtin import Gap, Pool

CENTER = np.sqrt([2, 3, 5, 7, 11])


def distance(x):
    """It is curved, so that no lucky step ends a run before the test does."""
    return np.abs(x - CENTER).sum() + (x - CENTER) @ (x - CENTER), np.sign(x - CENTER) + 2 * (x - CENTER)


def failing_after(count, function, fault):
    calls = itertools.count()
    return lambda x: function(x) if next(calls) < count else fault(x)


def raising(error):
    def fault(x):
        raise error

    return fault


def assert_partial(result, stopped_by):
    assert (result.status, result.stopped_by) == ("stopped", stopped_by)
    assert result.bound <= 0 < result.value == distance(result.x)[0]


@pytest.mark.parametrize("method", ["default", "els"])
def test_interrupt_leaves_the_best_point_and_bound(method):
    problem = Problem(failing_after(12, distance, raising(KeyboardInterrupt)), bounds=(-9, [9] * 5))
    assert_partial(cutplane.solve(problem, method), "interrupt")


@pytest.mark.slow
def test_a_real_signal_ends_a_long_run():
    code = """
import signal
import cutplane
signal.signal(signal.SIGINT, signal.default_int_handler)  # A shell's background job inherits "ignore".
def announce(progress):
    if progress.iterations == 2000:
        print("running", flush=True)
print(cutplane.solve(cutplane.load("paper-l1(n=150)"), "els", callback=announce).stopped_by)
"""
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline() == "running\n"
        process.send_signal(signal.SIGINT)
        assert process.stdout.read() == "interrupt\n"


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (raising(ZeroDivisionError("oops")), "raised ZeroDivisionError: oops"),
        (lambda x: (np.nan, x), "the value is nan"),
        (lambda x: (1.0, x * np.inf), "NaN, infinity"),
        (lambda x: (1.0, x[:2]), r"shape \(2,\); expected \(5,\)"),
        (lambda x: 1.0, r"expected \(value, subgradient\)"),
        (lambda x: ("one", x), "real numbers"),
    ],
)
@pytest.mark.parametrize("place", ["the objective", "constraints[0]"])
def test_a_failing_oracle_is_named_and_loses_nothing(fault, words, place):
    if place == "the objective":
        problem = Problem(failing_after(12, distance, fault), bounds=(-9, [9] * 5))
    else:
        problem = Problem(
            distance, [failing_after(12, lambda x: (x[0] - 5, np.eye(5)[0]), fault)], bounds=(-9, [9] * 5)
        )
    with pytest.raises(OracleError, match=words) as caught:
        cutplane.solve(problem)
    assert caught.value.function.startswith(place)
    assert caught.value.point.shape == (5,)
    assert_partial(caught.value.result, "oracle")


def test_limits():
    problem = Problem(distance, x0=np.ones(5))
    assert_partial(result := cutplane.solve(problem, max_iterations=12), "max_iterations")
    assert result.iterations == 12
    result = cutplane.solve(problem, time_limit=0)
    assert (result.status, result.stopped_by, result.x) == ("stopped", "time_limit", None)


@pytest.mark.parametrize("stop", [lambda: True, lambda: next(iter(()))])
def test_a_callback_sees_every_iteration_and_can_stop(stop):
    seen = []

    def callback(progress):
        seen.append((progress.iterations, progress.value))
        return stop() if progress.iterations == 15 else None

    result = cutplane.solve(Problem(distance, x0=np.ones(5)), callback=callback)
    assert_partial(result, "callback")
    assert [iteration for iteration, _ in seen] == list(range(1, 16))
    assert seen[-1][1] == result.value


@pytest.mark.parametrize("method", ["default", "first-act+vertex-test(first=2)", "max+round-robin", "els"])
def test_counts_are_what_the_functions_saw_and_the_spec_repeats_the_run(method):
    A, counts = np.random.default_rng(0).normal(size=(2000, 5)), [0, 0]

    def objective(x):
        counts[0] += 1
        return distance(x)

    def values(x, rows):
        counts[1] += len(rows)
        return A[rows] @ x - 9

    def ball(x):
        counts[1] += 1
        return x @ x - 9, 2 * x

    problem = Problem(objective, [Batch(2000, values, lambda x, row: A[row]), ball], bounds=(-9, [9] * 5))
    result = cutplane.solve(problem, method)
    assert [result.objective_calls, result.constraint_evaluations] == counts
    again = cutplane.solve(problem, result.method)
    assert (again.method, again.cuts, again.x.tolist()) == (result.method, result.cuts, result.x.tolist())


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"tol": 0}, ProblemError),
        ({"feasibility_tol": np.nan}, ProblemError),
        ({"max_iterations": -1}, ProblemError),
        ({"time_limit": "1"}, ProblemError),
        ({"callback": 3}, ProblemError),
        ({"method": "simplx"}, MethodError),
        ({"method": "gap(tol=-1)"}, MethodError),
        ({"method": Method(selector=Pool())}, MethodError),
    ],
)
def test_bad_settings_are_refused_before_any_call(options, error):
    with pytest.raises(error):
        cutplane.solve(Problem(raising(AssertionError), x0=[0]), **options)


@attrs.frozen
class Fixed:
    row: object

    def start(self, run):
        return self

    def select(self, x):
        return self.row


def test_a_selector_that_sees_nothing_cannot_spoil_the_answer():
    problem = Problem([-1, -1], [Linear([[1, 2], [2, 1]], [3, 3])], bounds=(-9, 9))
    result = cutplane.solve(problem, Method(selector=Fixed(None), stopping_rules=Gap()))
    assert result.status == "optimal"
    assert result.value == pytest.approx(-2, abs=1e-5)


@pytest.mark.parametrize(("row", "words"), [(0, "not violated"), (7, "not a row"), (0.5, "not a row")])
def test_a_selector_that_makes_things_up_is_caught(row, words):
    with pytest.raises(MethodError, match=words):
        cutplane.solve(Problem([1], [Linear([[1]], [99])], bounds=(0, 1)), Method(selector=Fixed(row)))


def test_many_variables_draw_a_warning():
    with pytest.warns(UserWarning, match="600 free variables"):
        cutplane.solve(Problem(np.ones(600), bounds=(0, 1)), "default", max_iterations=0)


def test_importing_loads_nothing_heavy():
    heavy = {"numba", "scipy", "highspy"}
    uses = "cutplane.Method.parse('default'), cutplane.scipy_method"
    code = f"import sys, cutplane.formats; {uses}; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_a_result_prints_as_a_summary_and_stays_text_in_a_notebook():
    result = attrs.evolve(cutplane.solve(Problem(distance, x0=np.ones(5)), max_iterations=1), notes=("<b>",))
    assert str(result).startswith("status     stopped\n")
    assert "bound      none of use yet" in str(result)
    assert "&lt;b&gt;" in result._repr_html_()
    assert cutplane.__version__[0].isdigit()
