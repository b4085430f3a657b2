"""The peers of the benchmarks arrive, and the readers of public files agree with the whole LP."""

import functools

import pytest

import cutplane
from benchmarks.bundle import cutting, descent, programs, public, subtours
from benchmarks.bundle.references import reference
from benchmarks.bundle.tracker import NEVER, Tracker

multi_cut = functools.partial(cutting.l_shaped, multi_cut=True)


@pytest.mark.parametrize(
    ("solver", "spec", "proves"),
    [
        (descent.r_algorithm, "set-cover(n=30)", False),
        (descent.bfgs, "svm(n=8,m=100)", False),
        (descent.l_bfgs_b, "logistic(n=8,m=100)", False),
        (cutting.prox, "cvar(n=12,scenarios=2000)", False),
        (cutting.l_shaped, "cvar(n=12,scenarios=2000)", True),
        (multi_cut, "two-stage(n=6,scenarios=4)", True),
        (functools.partial(multi_cut, box=(0, 200)), "unit-commitment(n=6,units=8)", True),
        (cutting.bmrm, "svm(n=8,m=100)", True),
    ],
)
def test_a_baseline_arrives(solver, spec, proves):
    problem = cutplane.load(spec)
    tracker = Tracker(problem, reference(problem), limit=60).follow(solver)
    assert 1 < tracker.arrival.calls <= tracker.calls
    assert (tracker.end is not NEVER) == proves


def test_a_tour_file_has_rounded_distances(tmp_path):
    (path := tmp_path / "square.tsp").write_text("NODE_COORD_SECTION\n1 0 0\n2 3.2 0\n3 3.2 4\n4 0 4\nEOF\n")
    problem = public.read_tour(path)
    assert subtours.bound(problem.objective.distances) == pytest.approx(14)
    assert cutplane.solve(problem).value == pytest.approx(-14)


def test_a_newsvendor_in_smps_files(tmp_path):
    """Buy at 1 now or at 3 later. The demand is as often 6 as 2, so it pays to buy all 5 that are on offer."""
    core = "NAME n\nROWS\n N cost\n L offer\n G need\nCOLUMNS\n x cost 1 offer 1\n x need 1\n y cost 3 need 1\n"
    (tmp_path / "n.cor").write_text(core + "RHS\n rhs offer 5 need 4\nENDATA\n")
    (tmp_path / "n.tim").write_text("TIME n\nPERIODS\n x offer one\n y need two\nENDATA\n")
    (tmp_path / "n.sto").write_text("STOCH n\nINDEP DISCRETE\n rhs need 2 0.5\n rhs need 6 0.5\nENDATA\n")
    stages = public.TwoStage(tmp_path / "n", 40)
    expected = 5 + 3 * (stages.scenario_sides[:, 0, 0] == 6).mean()
    assert 5 < expected < 8
    assert programs.optimum(stages.extensive_form()) == pytest.approx(expected)
    assert cutplane.solve(stages.problem()).value == pytest.approx(expected)
    assert Tracker(stages.problem(), expected, limit=60).follow(multi_cut).arrival is not NEVER
