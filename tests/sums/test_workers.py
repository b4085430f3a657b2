"""Terms on local processes and standard executors."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
import types
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import psutil
import pytest

import cutplane
from cutplane import OracleError, Problem, ProblemError, Sum
from tests.sums.samples import arrivals, assert_same, draw, optimum, problem_of, residents
from tests.tiers import quick_first

HANGING = """
import os, sys, time, cutplane

def term(x):
    if x[0]:
        print(os.getpid(), flush=True)
        time.sleep(600)
    return abs(x[0] - 1), [-1]

print(cutplane.solve(cutplane.Problem(cutplane.Sum([term, term]), x0=[0]), workers=2).stopped_by)
"""


def test_workers_get_each_term_once_make_the_serial_run_and_leave(tmp_path):
    problem, serial = residents(tmp_path)
    assert_same(cutplane.solve(problem, workers=2), serial)
    assert len(arrivals(tmp_path)) == 12
    assert len(set(arrivals(tmp_path)) - {os.getpid()}) == 2
    assert not any(map(psutil.pid_exists, arrivals(tmp_path)))


@pytest.mark.slow
def test_a_lost_worker_costs_only_time(tmp_path):
    problem, serial = residents(tmp_path, fatal=5)
    result = cutplane.solve(problem, workers=2)
    assert_same(result, serial)
    assert len(arrivals(tmp_path)) == 18
    assert "worker was lost" in result.notes[0]


def test_a_term_that_always_ends_its_worker_is_named():
    terms = [lambda x: (abs(x[0] - 1), [-1]), lambda x: os._exit(3) if x[0] else (0.0, [0])]
    with pytest.raises(OracleError, match=r"term 1 .* ended its worker .*exit status 3") as caught:
        cutplane.solve(Problem(Sum(terms), x0=[0]), workers=1)
    assert caught.value.result.value == 1


def test_a_term_that_raises_is_named_with_its_traceback_and_the_best_is_kept():
    class AwkwardError(Exception):
        def __init__(self, a, b):
            super().__init__(f"{a} and {b}")

    def brittle(x):
        print("noise on standard output")
        if good.calls == 4:
            raise AwkwardError("this", "that")
        return good(x)

    terms, weights, c = draw()
    good = terms[0]
    with pytest.raises(OracleError, match=r"term 1 \(brittle\) .*AwkwardError: this and that") as caught:
        cutplane.solve(problem_of([brittle, *terms[1:]], weights, c, bounds=(-5, 5)), workers=2)
    assert "in brittle" in caught.value.__cause__.__notes__[0]
    assert caught.value.result.bound <= optimum(terms, weights, c, (-5, 5)) <= caught.value.result.value


def test_a_module_that_a_worker_could_not_import_travels_with_its_terms(monkeypatch):
    module = types.ModuleType("run_from_a_file")
    module.__file__ = "somewhere.py"
    monkeypatch.setitem(sys.modules, module.__name__, module)
    exec("def term(x): return 1 + (x[0] - 2) ** 2, 2 * (x - 2)", vars(module))
    assert cutplane.solve(Problem(Sum([module.term]), x0=[0]), workers=3).value == pytest.approx(1)


def test_terms_that_cannot_travel_are_explained():
    class Unloadable:
        def __call__(self, x): ...

        def __reduce__(self):
            return __import__, ("no_such_module",)

    lock = threading.Lock()
    with pytest.raises(ProblemError, match=r"term 1 .* cannot be sent"):
        cutplane.solve(Problem(Sum([abs, lambda x: lock]), x0=[0]), workers=1)
    with pytest.raises(OracleError, match=r"could not load its terms: .*no_such_module"):
        cutplane.solve(Problem(Sum([Unloadable()]), x0=[0]), workers=1)


@pytest.mark.parametrize("options", [{"workers": 0}, {"workers": 1.5}, {"workers": True}, {"executor": "dask"}])
def test_bad_arguments_are_refused(options):
    with pytest.raises(ProblemError, match=next(iter(options))):
        cutplane.solve(problem_of(*draw()), **options)


def test_workers_need_a_sum():
    with pytest.raises(ProblemError, match=r"cutplane\.Sum"):
        cutplane.solve(Problem([1], bounds=(0, 1)), workers=2)


def test_threads_call_the_terms_in_place_whoever_answers_first():
    terms, weights, c = draw()
    late = [lambda x, k=k: time.sleep(0.002 * (k % 2 == 0)) or terms[k](x) for k in range(12)]
    with ThreadPoolExecutor(4) as executor:
        result = cutplane.solve(problem_of(late, weights, c), executor=executor)
    assert_same(result, cutplane.solve(problem_of(*draw())))
    assert result.term_calls == sum(term.calls for term in terms)
    with pytest.raises(OracleError, match="refused a task"):
        cutplane.solve(problem_of(late, weights, c), executor=executor)


@pytest.mark.slow
def test_a_process_pool_keeps_its_terms_and_is_replaced_when_it_breaks(tmp_path):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        problem, serial = residents(tmp_path)
        assert_same(cutplane.solve(problem, executor=executor), serial)
        assert len(arrivals(tmp_path)) <= 2 * 12
        result = cutplane.solve(residents(tmp_path, fatal=5)[0], executor=executor)
    assert_same(result, serial)
    assert any("executor broke" in note for note in result.notes)


@pytest.mark.skipif(sys.platform == "win32", reason="it sends POSIX signals")
@pytest.mark.parametrize("ending", quick_first(1, ["SIGINT", "SIGKILL"]))
def test_no_worker_outlives_an_interrupted_run(ending):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    handler = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    with subprocess.Popen([sys.executable, "-c", handler + HANGING], **pipes) as run:
        try:
            run.stderr.readline()
            workers = psutil.Process(run.pid).children()
            run.send_signal(getattr(signal, ending))
            # The workers share the pipe of standard error, so it closes only when they have gone too.
            output, _ = run.communicate(timeout=60)
        finally:
            run.kill()
    assert len(workers) == 2
    assert output == ("interrupt\n" if ending == "SIGINT" else "")
