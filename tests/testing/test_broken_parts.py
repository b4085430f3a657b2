"""Every check can fail, and says what to fix."""

import re
import threading

import attrs
import numpy as np
import pytest

from cutplane.plugin import MethodError
from cutplane.testing import ConformanceError, check_part, parametrize_with_checks
from cutplane.testing.checks import checks_for
from cutplane.testing.subject import MEMBERS
from tests.testing.broken import CASES, localizer, loop, part
from tests.tiers import quick_if


@pytest.mark.parametrize(
    ("name", "faulty", "advice"), quick_if(lambda case: case in CASES[::2], CASES), ids=[case[0] for case in CASES]
)
def test_the_check_fails_with_advice(name, faulty, advice):
    (check,) = [case.values[1] for case in parametrize_with_checks([faulty]).args[1] if case.id.endswith(f"-{name}")]
    with pytest.raises(ConformanceError, match=f"fails the check {name}.*{re.escape(advice)}"):
        check(faulty)


def test_every_check_has_a_broken_part():
    assert {check.__name__ for kind in MEMBERS for check in checks_for(kind)} == {case[0] for case in CASES}


def test_check_part_names_the_cause_and_the_setting():
    with pytest.raises(ConformanceError, match=r"selector .* finds_a_violation.*confirm.*ran with simplex.*polygon"):
        check_part(part(select=lambda run, x: None))


def test_an_exception_is_kept_as_the_cause():
    with pytest.raises(ConformanceError, match="raised IndexError") as caught:
        check_part(part(check=lambda run: None if run.lower[1] < np.inf else "never"))
    assert isinstance(caught.value.__cause__, IndexError)


def test_a_state_of_another_kind():
    with pytest.raises(ConformanceError, match="Give that state a prune"):
        check_part(part(select=lambda run, x: None), kind="pruner")


def test_a_centre_of_the_wrong_shape():
    with pytest.raises(ConformanceError, match=r"center has shape \(7,\)"):
        check_part(localizer(center=property(lambda self: np.zeros(7), lambda self, value: None)))


def test_a_part_that_refuses_everything_does_not_pass():
    @attrs.frozen
    class Refusing:
        """It works with nothing."""

        def start(self, run):
            raise MethodError("It needs a torus.")

    with pytest.raises(ConformanceError, match=r"Every run was refused: It needs a torus.*base="):
        check_part(Refusing, kind="pruner")


@pytest.mark.parametrize("looping", [part(select=loop), localizer(cut=loop), localizer(__init__=loop)])
def test_an_endless_loop_fails(looping):
    with pytest.raises(ConformanceError, match=r"did not finish in 0\.5 seconds"):
        check_part(looping, time_limit=0.5)


def test_an_endless_loop_fails_outside_the_main_thread():
    errors = []

    def work():
        with pytest.raises(ConformanceError) as caught:
            check_part(part(prune=loop), time_limit=0.5)
        errors.append(str(caught.value))

    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    thread.join(120)
    assert "did not finish" in errors[0]
