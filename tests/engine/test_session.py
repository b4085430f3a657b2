"""The step-by-step interface and its checkpoints."""

import json
from pathlib import Path

import attrs
import numpy as np
import pytest

import cutplane
from cutplane import Linear, OracleError, Problem, ProblemError, Session

CENTER = np.array([30.0, -2.0, 1.0])
FRAME = Problem(x0=np.zeros(3))


def distance(x):
    return np.abs(x - CENTER).sum(), np.sign(x - CENTER), 2 * x


def drive(session, count=10**6):
    """Minimise the distance subject to x₁ + x₂ ≥ 0, a constraint that the session knows nothing of."""
    for _ in range(count):
        if (x := session.ask()) is None:
            break
        if x[1] + x[2] < 0:
            session.tell_violated(-x[1] - x[2], [0, -1, -1])
        else:
            session.tell(*distance(x))
    return session


def summary(result):
    certificate = result.certificate and attrs.evolve(result.certificate, best=None)
    fields = attrs.asdict(attrs.evolve(result, seconds=0.0, certificate=certificate))
    return json.dumps(fields, default=np.ndarray.tolist)


@pytest.mark.parametrize("method", ["default", "first-act"])
def test_a_session_is_the_same_run_as_solve(method):
    known = {"constraints": [Linear([[1, 1, 0]], [5])], "equalities": ([[0, 1, 1]], [2]), "bounds": (-50, None)}
    session = Session(Problem(**known), method)
    while (x := session.ask()) is not None:
        session.tell(*distance(x))
    assert summary(session.result()) == summary(cutplane.solve(Problem(distance, **known), method))


def test_a_constraint_that_lives_elsewhere():
    result = drive(Session(FRAME)).result()
    assert result.status == "optimal"
    assert result.value == pytest.approx(1, abs=1e-6)
    assert result.multipliers[-1] == pytest.approx([1], abs=1e-4)


def test_a_known_objective_with_remote_feasibility():
    session = Session(Problem([1, 1], maximize=True))
    while (x := session.ask()) is not None:
        session.tell_violated(x @ x - 2, 2 * x) if x @ x > 2 else session.tell_feasible()
    assert session.result().value == pytest.approx(2, rel=1e-6)


@pytest.mark.parametrize("method", ["default", "els"])
@pytest.mark.parametrize(("count", "asking"), [(0, False), (1, True), (25, False), (40, True), (10**6, False)])
def test_a_resumed_run_equals_an_unbroken_one(tmp_path, method, count, asking):
    session = drive(Session(FRAME, method, tol=1e-7), count)
    if asking:
        session.ask()
    session.result()
    session.save(tmp_path / "run")
    resumed = drive(Session.load(tmp_path / "run"))
    assert summary(resumed.result()) == summary(drive(Session(FRAME, method, tol=1e-7)).result())
    assert [path.name for path in tmp_path.iterdir()] == ["run"]


def test_a_checkpoint_of_format_1_still_opens():
    session = Session.load(Path(__file__).with_name("checkpoint-1.npz"))
    assert session.progress.objective_calls + session.progress.constraint_evaluations == 12
    assert drive(session).result().value == pytest.approx(1, abs=1e-6)


def test_answers_are_kept_when_another_method_asks_about_other_points(tmp_path):
    session = drive(Session(FRAME), 30)
    session.save(tmp_path / "run")
    resumed = Session.load(tmp_path / "run", method=cutplane.Method.parse("els+gap"))
    assert resumed.progress.value == session.progress.value
    assert drive(resumed).result().status == "optimal"


def test_a_failed_save_leaves_the_old_checkpoint(tmp_path, monkeypatch):
    session = drive(Session(FRAME), 5)
    session.save(tmp_path / "run")
    before = (tmp_path / "run").read_bytes()
    monkeypatch.setattr(np, "savez", lambda file, **arrays: file.write(b"half") / 0)
    with pytest.raises(ZeroDivisionError):
        drive(session, 5).save(tmp_path / "run")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


def test_a_bad_answer_changes_nothing():
    session = drive(Session(FRAME), 10)
    x = session.ask()
    with pytest.raises(OracleError, match="nan") as caught:
        session.tell(np.nan, x)
    with pytest.raises(OracleError, match="positive value"):
        session.tell_violated(-1, x)
    assert caught.value.result.value == session.progress.value
    assert summary(drive(session).result()) == summary(drive(Session(FRAME)).result())


def test_misuse():
    session = Session(Problem(bounds=([0, 0], 1)))
    with pytest.raises(ProblemError, match=r"call ask\(\) first"):
        session.tell(1, [1, 1])
    with pytest.raises(ProblemError, match="must satisfy the bounds"):
        session.tell(1, [1, 1], x=[2, 0])


def test_files_that_cannot_be_resumed(tmp_path):
    path, problem = tmp_path / "run.npz", Problem(None, [Linear([[1, 1, 1]], [40])])
    drive(Session(problem), 5).save(path)
    with pytest.raises(ProblemError, match="needs the problem"):
        Session.load(path)
    with pytest.raises(ProblemError, match="lower differs"):
        Session.load(path, Problem(None, problem.constraints, bounds=(0, None)))
    arrays = dict(np.load(path))
    newer = str(arrays["header"]).replace('"format_version": 2', '"format_version": 3')
    for change, words in [({"header": newer}, "version 3"), ({"values": np.array([print])}, "pickle")]:
        np.savez(path, **arrays | change)
        with pytest.raises(ProblemError, match=words):
            Session.load(path, problem)


def test_damaged_checkpoints_give_a_clear_error_or_the_same_run(tmp_path):
    path, random = tmp_path / "run", np.random.default_rng(0)
    session = drive(Session(FRAME), 8)
    session.save(path)
    whole, refused = path.read_bytes(), 0
    for _ in range(150):
        place = random.integers(len(whole))
        path.write_bytes(whole[:place] + random.bytes(2) + whole[place + 2 :] * (random.random() < 0.9))
        try:
            resumed = Session.load(path)
        except ProblemError:
            refused += 1
        else:
            assert summary(resumed.result()) == summary(session.result())
    assert refused > 50
