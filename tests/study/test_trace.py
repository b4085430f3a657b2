import itertools
import math
import types

import numpy as np
import pytest
from scipy.spatial import ConvexHull
from scipy.spatial.distance import pdist

import cutplane
from cutplane.builtin import Ellipsoid
from cutplane.study import Trace


def test_a_trace_is_bounded_even_and_true_and_leaves_the_run_alone():
    problem, trace, truth = cutplane.load("paper-l1(n=4,m=50)"), Trace(limit=20), {}

    def both(progress):
        trace(progress)
        vertices = progress.run.region.vertices()
        volume = abs(np.linalg.det(vertices[1:] - vertices[0])) / 24
        truth[progress.iterations] = pdist(vertices).max(), math.log(volume), len(progress.run.constraints.active)

    result = cutplane.solve(problem, "first+vertex-test(first=5)", callback=both)
    plain, columns = cutplane.solve(problem, result.method), trace.columns()
    assert (result.iterations, result.value) == (plain.iterations, plain.value)
    assert 10 <= len(columns["iterations"]) <= 20 < result.iterations
    assert len(set(np.diff(columns["iterations"][:-1]))) == 1
    assert (columns["iterations"][-1], columns["value"][-1]) == (result.iterations, result.value)
    recorded = np.column_stack([columns[name] for name in ("diameter", "log_volume", "constraints")])
    assert recorded == pytest.approx(np.array([truth[count] for count in columns["iterations"]]), rel=1e-5)
    assert columns["constraints"][-1] < 50


def test_its_own_cost_is_left_out_of_its_times(monkeypatch):
    clock = types.SimpleNamespace(now=0.0)
    monkeypatch.setattr("cutplane.study.running.sampling.time", types.SimpleNamespace(perf_counter=lambda: clock.now))

    def slow_diameter(enough):
        clock.now += 100
        return 1.0

    region, rows = types.SimpleNamespace(diameter=slow_diameter), types.SimpleNamespace(active=[])
    run = types.SimpleNamespace(region=region, constraints=rows, dimension=3)
    progress, trace = types.SimpleNamespace(run=run, value=None, bound=None, estimate=None, last_cut=None), Trace(4)
    progress.objective_calls = progress.constraint_evaluations = 0
    progress.local_bound = None
    for count in range(1, 30):
        clock.now += 1
        progress.iterations, progress.seconds = count, clock.now
        trace(progress)
    assert set(trace.columns()["seconds_per_iteration"][1:]) == {1}


@pytest.mark.parametrize("method", ["max", "els"])
def test_the_regions_that_are_drawn_have_the_volume_of_the_real_ones(method):
    trace = Trace()
    cutplane.solve(cutplane.load("cb2"), method, callback=trace, max_iterations=7)
    areas = [ConvexHull(frame.outline).volume for frame in trace.frames]
    assert areas == pytest.approx(np.exp(trace.columns()["log_volume"]), rel=1e-3)
    for before, after in itertools.pairwise(trace.frames):
        assert before.outline.mean(axis=0) == pytest.approx(after.point)


def test_a_region_that_offers_nothing_can_be_traced_and_drawn(tmp_path):
    class Bare:
        def __init__(self, inner):
            self.center, self.cut = inner.center, inner.cut

    class Part(Ellipsoid):
        def start(self, run):
            return Bare(super().start(run))

    trace = Trace()
    method = cutplane.Method(Part(), stopping_rules=cutplane.Method.parse("gap").stopping_rules)
    cutplane.solve(cutplane.load("cb2"), method, callback=trace, max_iterations=20)
    assert np.isnan(trace.columns()["diameter"]).all()
    trace.plot(tmp_path / "run.svg")
    assert "Distance from the final value" in (picture := (tmp_path / "run.svg").read_text())
    assert "Longest edge" not in picture
    assert len(trace.plot_regions(tmp_path / "regions.svg").axes) == 6


@pytest.mark.parametrize(("problem", "has_rows"), [("maxquad", False), ("paper-l1(n=3,m=20)", True)])
def test_the_picture_has_a_title_log_scales_and_no_empty_panel(problem, has_rows):
    trace = Trace(metrics={"decay": lambda progress: 1 / progress.iterations**3})
    result = cutplane.solve(cutplane.load(problem), "default", callback=trace)
    figure = trace.plot(against="objective_calls")
    panels = {axes.get_title(): axes for axes in figure.axes}
    assert f"{result.iterations} iterations" in figure.get_suptitle()
    assert ("Constraints left" in panels) == has_rows
    assert all(axes.lines for axes in panels.values())
    assert {panels[title].get_yscale() for title in ("Distance from the final value", "decay")} == {"log"}
    assert panels["decay"].lines[0].get_xdata()[-1] == result.objective_calls


def test_a_faulty_metric_costs_a_warning_and_not_the_run():
    trace = Trace(metrics={"late": lambda progress: math.sqrt(progress.iterations - 3)})
    assert cutplane.solve(cutplane.load("cb2"), callback=trace).status == "optimal"
    with pytest.warns(UserWarning, match="late is empty where it failed with ValueError"):
        columns = trace.columns()
    assert list(np.isnan(columns["late"])) == list(columns["iterations"] < 3)


def test_a_trace_of_no_iteration_can_be_drawn(tmp_path):
    Trace().plot(tmp_path / "run.pdf")
    assert (tmp_path / "run.pdf").read_bytes().startswith(b"%PDF")
