import contextlib
import json
import random
from pathlib import Path

import attrs
import numpy as np
import pytest

from cutplane import ProblemError, Result, Status
from cutplane.formats.results import from_json, to_json

RESULT = Result(
    status=Status.OPTIMAL,
    message='Déjà "vu"',
    stopped_by="gap",
    x=np.array([0.1, 1 / 3]),
    value=np.float64(1e-300),
    bound=-1.0,
    gap=None,
    box=(np.array([-np.inf, 0.0]), np.array([1.0, np.inf])),
    max_violation=0.0,
    multipliers=[np.array([1.0, 2.0]), np.empty(0)],
    equality_multipliers=None,
    recovered=np.eye(2),
    iterations=np.int64(3),
    cuts=4,
    objective_calls=5,
    constraint_evaluations=2**60,
    seconds=0.5,
    method="max",
)


def test_strict_json_with_the_names_of_the_fields():
    data = json.loads(to_json(attrs.evolve(RESULT, bound=-np.inf)), parse_constant=pytest.fail)
    assert data.keys() == {"format_version", *attrs.fields_dict(Result)}
    assert (data["format_version"], data["status"], data["bound"]) == (2, "optimal", None)
    assert data["box"] == [[None, 0], [1, None]]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_round_trip(encoding):
    result = from_json(to_json(RESULT).encode(encoding))
    np.testing.assert_equal(attrs.asdict(result), attrs.asdict(RESULT))
    assert result.status is Status.OPTIMAL
    assert isinstance(result.x, np.ndarray)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format_version": 3}, "format_version 3.*upgrade"),
        ({"format_version": None}, "not a cutplane result"),
        ({"status": "great"}, "status"),
        ({"value": "1"}, "value"),
        ({"iterations": 1.5}, "iterations"),
        ({"x": [1, None]}, "'s x is"),
        ({"value": np.nan}, "NaN is not a JSON number"),
        ({"x": [1, [2]]}, "'s x is"),
    ],
)
def test_refusals_name_the_cause(change, cause):
    with pytest.raises(ProblemError, match=cause):
        from_json(json.dumps(json.loads(to_json(RESULT)) | change))


def test_a_result_of_format_1_still_opens():
    result = from_json(Path(__file__).with_name("result-1.json").read_bytes())
    assert (result.status, result.x.round(4).tolist(), result.multipliers[0].round(4).tolist()) == (
        "optimal",
        [1, 2],
        [1],
    )


def test_garbled_text_gives_a_result_or_a_clear_error():
    chance, text = random.Random(0), to_json(RESULT)
    for _ in range(1000):
        start = chance.randrange(len(text))
        piece = chance.choice(["", "null", "[]", "{}", "9" * 400, '"', "true"])
        with contextlib.suppress(ProblemError):
            assert isinstance(from_json(text[:start] + piece + text[start + chance.randrange(8) :]), Result)
