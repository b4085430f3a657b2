"""Damaged files end in a problem or a ProblemError; where damage can be told, never in another problem."""

import contextlib
import gzip
import random
import re

import numpy as np
import pytest

from cutplane.formats.mps import reader
from cutplane.problem import ProblemError
from tests.formats.samples import ARRAYS, MPS, TEXTS, archive

ROUNDS = 200
WORDS = [
    "",
    "0",
    "-1",
    "2",
    "1e308",
    "1e-320",
    "nan",
    "-inf",
    "9" * 30,
    "\n",
    "*",
    "$",
    "'MARKER'",
    "é",
    "[",
    "RHS",
    "^",
]


def garbled_text(text, chance):
    words = re.split(r"(\s+)", text)
    for _ in range(chance.randint(1, 3)):
        start = chance.randrange(len(words))
        source = chance.randrange(len(words))
        words[start : start + chance.choice([0, 1, 1, 1, 6])] = chance.choice(
            [[chance.choice(WORDS)], [words[source]], words[source : source + 10]]
        )
    return "".join(words)


def garbled_bytes(data, chance):
    start = chance.randrange(len(data))
    return data[:start] + chance.choice([chance.randbytes(1), b"\xff", b""]) + data[start + chance.choice([1, 1, 9]) :]


@pytest.mark.parametrize("ending", ["mps", "lp", "dat-s"])
def test_garbled_text(read, capfd, ending):
    chance, text, loaded = random.Random(0), TEXTS[ending][0], 0
    for _ in range(ROUNDS):
        for content in (garbled_text(text, chance), garbled_bytes(text.encode(), chance)):
            with contextlib.suppress(ProblemError):
                assert "nan" not in str(read(ending, content))
                loaded += 1
    assert 0 < loaded < 2 * ROUNDS
    assert capfd.readouterr() == ("", "")


@pytest.mark.slow
def test_blocks_of_lines_are_read_as_single_lines_are(read, monkeypatch):
    def outcome(text, block):
        monkeypatch.setattr(reader, "_BLOCK", block)
        try:
            return read("mps", text)
        except ProblemError as error:
            return str(error)

    chance = random.Random(1)
    for _ in range(ROUNDS):
        text = garbled_text(MPS, chance)
        assert outcome(text, chance.choice([1, 70])) == outcome(text, 10**6)


@pytest.mark.parametrize("ending", ["mps", "lp"])
def test_every_truncation_is_refused(read, ending):
    text = TEXTS[ending][0].rstrip()
    for length in range(len(text)):
        with pytest.raises(ProblemError):
            read(ending, text[:length])


@pytest.mark.parametrize(
    ("ending", "data"),
    [("npz", archive(**ARRAYS)), ("npz", archive(np.savez_compressed, **ARRAYS)), ("mps", gzip.compress(MPS.encode()))],
    ids=["stored", "compressed", "gzip"],
)
def test_garbled_archives_never_give_another_problem(read, ending, data):
    chance = random.Random(0)
    for _ in range(ROUNDS):
        with contextlib.suppress(ProblemError):
            assert read(ending, garbled_bytes(data, chance)) == ARRAYS
