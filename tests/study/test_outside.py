"""Outside solvers, run in this process."""

import copy

import attrs
import numpy as np
import pytest
from scipy.optimize import linprog, minimize

import cutplane
from cutplane.study import StudyError
from cutplane.study.running.accuracy import costs_to_accuracy
from cutplane.study.running.outside import OutsideRun
from cutplane.study.running.recording import Recorder

LP = cutplane.Problem([1.0, 2.0], [cutplane.Linear([[-1, -1], [1, -1]], [-1, 5])], bounds=(0, 4))


def run(solver, problem=LP, time_limit=60, **metrics):
    recorder = Recorder(problem.maximize, True, metrics)
    settings = {"feasibility_tol": 1e-8, "time_limit": time_limit}
    return recorder.of_outside(OutsideRun(problem, settings, recorder.outside).solve(solver), problem)


def visiting(*points, returns):
    return lambda problem: [problem.objective(np.array(point, float)) for point in points] and returns


def test_the_counts_are_those_that_scipy_reports():
    found, rows = [], []

    def slsqp(problem):
        (family,) = copy.deepcopy(problem).constraints
        inequality = {"type": "ineq", "fun": lambda x: rows.append(2) or -family.scan(x), "jac": lambda x: -family.A}
        found.append(minimize(problem.objective, [3, 3], jac=True, bounds=[(0, 4)] * 2, constraints=inequality))
        return found[0]

    result = run(slsqp)["result"]
    assert (result["objective_calls"], result["constraint_evaluations"]) == (found[0].nfev, sum(rows))
    assert (result["status"], result["value"], result["bound"]) == ("stopped", pytest.approx(1), None)


def test_cutplane_itself_as_an_outside_solver_gets_its_own_count():
    problem = cutplane.load("maxquad")
    inside, outside = cutplane.solve(problem, "default"), run(lambda p: cutplane.solve(p, "default"), problem)["result"]
    assert (outside["objective_calls"], outside["value"]) == (inside.objective_calls, inside.value)


def test_the_cost_to_accuracy_ends_at_the_first_feasible_point_that_is_good_enough():
    record = run(visiting([3, 3], [0, 0], [1, 0], [2, 2], returns=[1 + 1e-8, 0]), first=lambda now: now.x[0])
    assert costs_to_accuracy(record, 1.0, 1e-6)["objective_calls"] == 3
    assert record["trace"]["first"] == [3, 3, 1, 1, 1 + 1e-8]


def test_a_solver_is_no_better_than_the_point_that_it_returns():
    assert costs_to_accuracy(run(visiting([1, 0], returns=[2, 0])), 1.0, 1e-6) is None
    assert costs_to_accuracy(run(visiting([1, 0], returns=None)), 1.0, 1e-6) is None


@pytest.mark.parametrize(
    ("problem", "x", "violation"),
    [
        (LP, [0.5, 0], 0.5),
        (LP, [2, -0.25], 0.25),
        (LP, [np.nan, 0], None),
        (cutplane.Problem([1.0], [cutplane.Linear([[-1e-12]], [-1e-12])]), [0], 1e-12),
        (cutplane.Problem([1.0], [lambda x: (x[0] ** 2 - 1, 2 * x)]), [-2], 3),
        (cutplane.Problem([1.0, 1.0], equalities=([[1, 1]], [1])), [0, 0], 1),
    ],
    ids=["row", "bound", "nan", "row in small units", "function", "equality"],
)
def test_an_infeasible_point_is_rejected(problem, x, violation):
    record = run(lambda problem: x, problem)
    assert [record["result"][name] for name in ("status", "value", "max_violation")] == ["rejected", None, violation]
    assert "The point that the solver returned is not feasible." in record["notes"]


@pytest.mark.parametrize(
    ("problem", "x", "fault"),
    [
        (LP, [2, -0.25], "breaks the bound on variable 1 by 0.25"),
        (LP, [np.nan, 0], "has an entry that is not finite"),
        (
            cutplane.Problem([1.0], [lambda x: (x[0] - 9, [1]), cutplane.Linear([[1], [1], [1]], [2, 1, 5])]),
            [3],
            "breaks row 1 of constraints[1] by 2",
        ),
        (cutplane.Problem([1.0, 1.0], equalities=([[1, 0], [1, 1]], [0, 1])), [0, 0], "breaks equality 1 by 1"),
    ],
    ids=["bound", "nan", "row", "equality"],
)
def test_a_rejection_names_what_is_broken(problem, x, fault):
    assert fault in run(lambda problem: x, problem)["result"]["message"]


@pytest.mark.parametrize(
    "rows",
    [
        {"constraints": [cutplane.Linear([[1, 1]], [8e8])]},
        {"equalities": ([[1, 1]], [8e8])},
        {"constraints": [cutplane.Cone([[1, 1]], d=8e8)]},
        {"constraints": [cutplane.Quadratic(np.eye(2), [0, 0], [16e16])]},
        {"constraints": [lambda x: (x.sum() - 8e8, [1, 1])]},
    ],
    ids=["linear", "equality", "cone", "quadratic", "function"],
)
def test_rounding_in_a_large_row_is_allowed_for_as_in_verify(rows):
    problem = cutplane.Problem(x0=[0, 0], **rows)
    claim = attrs.evolve(cutplane.solve(cutplane.Problem(x0=[0, 0])), status="stopped", bound=None, certificate=None)
    points = [np.full(2, 4e8 * (1 + share)) for share in (0, 1e-15, 2e-15, 3e-15, 5e-15, 1e-13)]
    accepted = [run(lambda problem, x=x: x, problem)["result"]["status"] == "stopped" for x in points]
    assert accepted == [bool(cutplane.verify(problem, attrs.evolve(claim, x=x))) for x in points]
    assert accepted[1]
    assert not accepted[-1]


def test_answers_are_judged_in_the_problems_shape_and_at_their_worst():
    def objective(x):
        if x[1, 0] < 0:
            return cutplane.Outside(-x[1, 0], [[0], [-1]])
        return cutplane.Answer(x.sum(), np.ones((2, 1)), error=0.5)

    problem = cutplane.Problem(objective, x0=np.zeros((2, 1)))
    assert run(visiting([[0], [-1]], [[1], [1]], returns=[1, 1]), problem)["improvements"]["level"] == [2.5]
    assert run(lambda problem: [0, -1], problem)["result"]["status"] == "rejected"


def test_a_maximum_is_judged_in_its_own_sense():
    problem = cutplane.Problem([1.0], bounds=(0, 5), maximize=True)
    record = run(visiting([1], [5], [2], returns=[5]), problem)
    assert costs_to_accuracy(record, -5.0, 1e-6)["objective_calls"] == 2


def test_a_solver_that_reads_the_data_is_compared_in_time_alone():
    def highs(problem):
        (rows,) = problem.constraints
        assert isinstance(rows, cutplane.Linear)
        return linprog(problem.objective.c, rows.A, rows.b, bounds=np.column_stack(problem.bounds))

    record = run(highs)
    assert list(costs_to_accuracy(record, 1.0, 1e-6)) == ["seconds"]
    assert len(record["notes"]) == 2


def test_the_time_limit_ends_a_stubborn_solver_at_its_best_point():
    def stubborn(problem):
        while True:
            try:
                problem.objective(np.array([2.0, 0.0]))
            except Exception:
                continue

    result = run(stubborn, time_limit=0.3)["result"]
    assert (result["stopped_by"], result["value"]) == ("time_limit", 2)


@pytest.mark.parametrize(("returned", "message"), [([1, 2, 3], "2 entries, but returned 3"), ({}, "returned a dict")])
def test_what_is_not_a_point_is_named(returned, message):
    with pytest.raises(StudyError, match=message):
        run(lambda problem: returned)
