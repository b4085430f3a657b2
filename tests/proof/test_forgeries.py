"""False results that `verify` must refuse, and what its verdict says that it assumed."""

import itertools

import attrs
import numpy as np
import pytest
from typer.testing import CliRunner

import cutplane
from cutplane import Linear, Outside, Problem, Sum, solve, verify
from cutplane.cli import app
from cutplane.formats import to_json

LP = Problem([3, 2], [Linear([[1, 1], [1, 3]], [4, 6])], bounds=[(0, 3), (0, 10)], maximize=True)
"""Its maximum is 11, at (3, 1)."""
NO_POINT = {"status": "infeasible", "x": None, "value": None, "bound": None, "gap": None}
BOTH = pytest.mark.parametrize("recall", [True, False])


def edited(result, cuts=None, **fields):
    return attrs.evolve(result, certificate=attrs.evolve(result.certificate, **cuts or {}), **fields)


def claiming(result, x, value, **cuts):
    return edited(result, cuts, x=np.array(x, float), value=value, bound=value, gap=0.0)


def lone_cut(row, value):
    one = np.ones(1)
    cut = {"rows": np.array([row]), "points": np.zeros((1, 2)), "values": value * one, "subgradients": np.zeros((1, 2))}
    return cut | {"magnitudes": one, "witnesses": [None], "weights": one}


def disc(radius, **arguments):
    return Problem([1, 1], [lambda x: (x @ x - radius**2, 2 * x)], x0=[0, 0], **arguments)


@BOTH
def test_a_feasible_lp_cannot_be_called_infeasible(recall):
    far = edited(solve(LP), lone_cut(0, 0) | {"anchor": np.full(2, 1e18)}, multipliers=[np.array([1, 0])], **NO_POINT)
    assert "no contradiction" in verify(LP, far, recall=recall).reason
    invented = edited(solve(LP), lone_cut(2, 1), multipliers=[np.zeros(2), np.ones(1)], **NO_POINT)
    assert "does not have" in verify(LP, invented, recall=recall).reason


@pytest.mark.parametrize("tol", [0.999, 1, 1e9])
@pytest.mark.parametrize("status", ["optimal", "stopped"])
def test_the_results_tol_cannot_excuse_a_wrong_value(status, tol):
    honest = solve(LP)
    assert not verify(LP, edited(honest, status=status, x=np.array([0, 1]), value=honest.bound, gap=0.0, tol=tol))


def test_a_loose_tolerance_is_a_caveat_and_the_checkers_own_goes_first():
    result = solve(problem := disc(1), tol=1e-2)
    report = verify(problem, result)
    assert report.caveats == ("tol is 0.01, which is looser than the default of 1e-06.",)
    assert report.caveats[0] in report.reason
    assert "if the functions are convex" in report.reason
    assert "more than" in verify(problem, result, tol=1e-6).reason
    outside = edited(result, status="stopped", x=np.full(2, -0.7072), value=-1.4144, bound=None, gap=None)
    assert [bool(verify(problem, outside, feasibility_tol=tol)) for tol in (None, 1e-3)] == [False, True]
    with pytest.raises(cutplane.ProblemError, match="tol must be"):
        verify(problem, result, tol=-1)


@pytest.mark.parametrize(
    ("problem", "x", "value"),
    [
        (Problem([1, 9], equalities=([[1, 1], [-1, -1]], [1, -1]), bounds=(0, None)), [0, 1], 9.0),
        (Problem([-1, -1], equalities=([[1, -1], [-1, 1]], [0, 0]), bounds=(0, 5)), [0, 0], 0.0),
    ],
)
def test_weights_that_cancel_buy_nothing(problem, x, value):
    weights = np.full(2, 1e16)
    forged = edited(claiming(solve(problem), x, value, equality_weights=weights), equality_multipliers=weights)
    assert "proves only" in verify(problem, forged).reason


@BOTH
def test_magnitudes_buy_nothing(recall):
    result = solve(problem := Problem(lambda x: (x @ x, 2 * x), x0=[1, 2]))
    assert not verify(
        problem, claiming(result, [3, 4], 25.0, magnitudes=result.certificate.magnitudes + 1e18), recall=recall
    )


@BOTH
def test_a_cut_on_a_sum_of_ready_terms_is_never_taken_as_recorded(recall):
    problem = Problem(Sum([cutplane.QuadraticForm(np.eye(2)), cutplane.L1Residual(np.eye(2), [0, 0])]))
    forged = claiming(solve(problem), [1, 1], 3.0, **lone_cut(-1, 3), terms=np.array([-1]), groups=np.arange(2))
    assert "proves only" in verify(problem, forged, recall=recall).reason


def test_a_far_x_cannot_hide_a_contradiction():
    def rows(limit):
        return Problem([1, -1], [Linear([[-1, 1], [1, -1]], [-1, limit])])

    forged = edited(solve(rows(5)), status="stopped", x=np.full(2, 1e15), value=0.0, bound=None, gap=None)
    assert "hides a contradiction" in verify(rows(0), forged).reason
    assert "only to the rounding" in verify(rows(5), forged).caveats[0]


def test_the_equalities_multipliers_are_checked():
    result = solve(problem := Problem([1, 9], equalities=([[1, 1]], [1]), bounds=(0, None)))
    assert "multipliers" in verify(problem, edited(result, equality_multipliers=np.array([777.0]))).reason


class Mine(Linear):
    pass


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (disc(1), disc(10)),
        (disc(1, bounds=(1, 5)), disc(3, bounds=(1, 5))),
        (Problem([1], [Mine([[-1]], [-2])]), Problem([1], [Mine([[-1]], [-1])])),
    ],
    ids=["optimal", "infeasible", "subclass"],
)
def test_a_changed_function_is_noticed_unless_its_cuts_are_trusted(old, new):
    result = solve(old)
    assert (verify(old, result).trusted, verify(old, result).caveats) == (0, ())
    assert "answer now" in verify(new, result).reason
    report = verify(new, result, recall=False)
    assert report.trusted == np.count_nonzero(result.certificate.rows >= 0)
    assert "taken as recorded" in report.reason


def test_a_function_may_answer_otherwise_at_a_kink_and_outside_its_domain():
    turns = itertools.count()

    def fickle(x):
        broken = np.flatnonzero(x < 1)
        if len(broken):
            row, factor = broken[(turn := next(turns)) % len(broken)], 1 + turn % 3
            return Outside(factor * (1 - x[row]), -factor * np.eye(2)[row])
        tied = np.flatnonzero(x == x.max())
        return x.max() + x.sum(), 1 + np.eye(2)[tied[next(turns) % len(tied)]]

    result = solve(problem := Problem(fickle, x0=[2, 2]), "default+proximal")
    assert result.value == pytest.approx(3, rel=1e-6)
    for _ in range(6):
        assert (report := verify(problem, result)), report
        assert report.trusted == 0


def test_a_told_constraint_is_trusted_in_its_session_and_can_be_given_later():
    def ball(x):
        return x @ x - 2, 2 * x

    session = cutplane.Session(problem := Problem([1, 1]))
    while (x := session.ask()) is not None:
        session.tell_violated(*ball(x)) if ball(x)[0] > 0 else session.tell_feasible()
    result = session.result()
    assert verify(problem, result).trusted > 0
    assert "end of the constraints" in verify(Problem([1, 1]), result).reason
    assert (report := verify(Problem([1, 1], [ball]), result))
    assert report.trusted == 0


def test_the_commands_flags(tmp_path):
    (path := tmp_path / "result.json").write_text(to_json(solve(cutplane.load("cb2"), tol=1e-2)))
    flags = [[], ["--tol", "1e-6"], ["--no-recall", "--feasibility-tol", "1e-9"], ["--tol", "0"]]
    runs = [CliRunner().invoke(app, ["verify", "cb2", str(path), *more]) for more in flags]
    assert [run.exit_code for run in runs] == [0, 1, 0, 2]
    assert ["taken as recorded" in run.stdout for run in runs] == [False, False, True, False]
