"""Pictures of runs in two variables."""

import itertools
import types

import numpy as np
import pytest
from matplotlib.path import Path
from PIL import Image

import cutplane
from cutplane.study import StudyError, Trace
from cutplane.study.running.plane import survey
from tests.tiers import quick_first

ROWS = cutplane.Linear([[1, 2], [2, -1], [-1, 0.3]], [2, 2, 2])
PROGRAM = cutplane.Problem([-1, -1], [ROWS], bounds=(-4, 4))
LOW, HIGH = np.full(2, -5.0), np.full(2, 5.0)


def bowl(x):
    return (x - 1) @ (x - 1), 2 * (x - 1)


def kink(x):
    return np.abs(x + 0.5).sum(), np.sign(x + 0.5)


CURVED = cutplane.Problem(bowl, [ROWS], bounds=(-4, 4), x0=[-1, -3])
SUM = cutplane.Problem(cutplane.Sum([bowl, kink]), [ROWS], bounds=(-4, 4))
RUNS = [
    ("proximal", CURVED),
    *((name, CURVED) for name in ("simplex", "ellipsoid", "refit")),
    *((name, SUM) for name in ("proximal", "multi-cut")),
    *((name, PROGRAM) for name in ("dual-simplex", "central-path")),
]


def traced(problem, method="default", **settings):
    trace = Trace()
    return trace, cutplane.solve(problem, method, callback=trace, **settings)


def counts(run):
    return run.iterations, run.cuts, run.objective_calls, run.term_calls, run.constraint_evaluations


@pytest.mark.parametrize(("localizer", "problem"), quick_first(1, RUNS))
def test_every_localizer_is_drawn_and_its_run_is_left_alone(localizer, problem, tmp_path):
    trace, result = traced(problem, f"default+{localizer}")
    assert counts(result) == counts(cutplane.solve(problem, f"default+{localizer}"))
    before = counts(trace.progress)
    legend = trace.plot_regions().subfigs[0].legends[0]
    assert {"region", "feasible set", "objective's contours"} <= {text.get_text() for text in legend.get_texts()}
    trace.animate(tmp_path / "run.gif", steps=3)
    with Image.open(tmp_path / "run.gif") as picture:
        assert picture.n_frames == max(1, min(3, len(trace.frames) - 1))
    assert counts(trace.progress) == before


@pytest.mark.parametrize(("localizer", "problem"), quick_first(1, [RUNS[0], *RUNS[4:6]]))
def test_what_the_cuts_leave_shrinks_around_the_optimum(localizer, problem):
    trace, result = traced(problem, f"default+{localizer}")
    assert all(Path(frame.outline).contains_point(result.x, radius=1e-2) for frame in trace.frames[:2])
    assert np.ptp(trace.frames[-1].outline, axis=0).prod() < np.ptp(trace.frames[0].box, axis=0).prod()


def test_a_users_objective_is_called_only_where_it_is_feasible_and_only_for_contours():
    points = []
    trace, _ = traced(cutplane.Problem(lambda x: points.append(x) or bowl(x), [ROWS], bounds=(-4, 4)))
    points.clear()
    trace.plot()
    trace.plot_regions(contours=False)
    assert not points
    survey(trace.progress.run, LOW, HIGH)
    assert np.abs(points).max() <= 4
    assert max(ROWS.scan(point).max() for point in points) <= 0


def test_the_grid_follows_equalities_and_the_sense():
    problem = cutplane.Problem([1, 2, 4], equalities=([[1, 1, 1]], [1]), bounds=(0, 1), maximize=True)
    xs, ys, values, violations = survey(traced(problem)[0].progress.run, LOW, HIGH)
    assert (np.nanmin(values), np.nanmax(values)) == pytest.approx((-4, -1))
    assert violations == pytest.approx(np.maximum(xs + ys[:, None] - 1, -xs - ys[:, None]))


def test_slow_functions_get_a_coarse_grid(monkeypatch):
    trace, _ = traced(CURVED)
    monkeypatch.setattr(
        "cutplane.study.running.plane.time", types.SimpleNamespace(perf_counter=itertools.count().__next__)
    )
    assert survey(trace.progress.run, LOW, HIGH).values.shape == (4, 4)


def test_a_function_that_fails_elsewhere_costs_only_its_contours():
    answers = {"now": bowl}
    trace, _ = traced(cutplane.Problem(lambda x: answers["now"](x), x0=[0, 0]))
    answers.clear()
    assert trace.plot_regions().axes


def test_an_infeasible_problem_is_drawn(tmp_path):
    trace, result = traced(cutplane.Problem(bowl, [cutplane.Linear([[1, 1], [-1, -1]], [-1, -1])]), "default+proximal")
    assert result.status == "infeasible"
    trace.plot_regions(tmp_path / "regions.png")
    trace.animate(tmp_path / "run.gif")


def test_runs_play_side_by_side_until_the_longest_ends(tmp_path):
    short, long = (traced(CURVED, "max", max_iterations=count)[0] for count in (3, 6))
    short.animate(tmp_path / "both.gif", beside={"long": long}, contours=False)
    with Image.open(tmp_path / "both.gif") as picture:
        assert picture.n_frames == 5
        assert picture.width > 1.5 * picture.height


def test_what_cannot_be_drawn_is_refused(tmp_path):
    trace, path = traced(CURVED)[0], tmp_path / "run.gif"
    for attempt, message in [
        (lambda: trace.animate(tmp_path / "run.png"), r"must end in \.gif"),
        (lambda: trace.animate(path, steps=0), "steps must be"),
        (lambda: trace.animate(path, beside=[trace]), "beside must be"),
        (lambda: Trace().animate(path), "no iteration was traced"),
        (lambda: traced(cutplane.Problem(bowl, x0=np.zeros(3)))[0].plot_regions(), "this run has 3"),
    ]:
        with pytest.raises(StudyError, match=message):
            attempt()
    assert not list(tmp_path.iterdir())
