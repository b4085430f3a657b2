"""A worker's side: the terms that it holds, and its answers. Both travel as bytes."""

import pickle
import traceback
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import cloudpickle
import numpy as np

from cutplane.problem.answers import Reply
from cutplane.problem.arrays import Vector
from cutplane.problem.problem import Oracle
from cutplane.problem.sum import call_terms

Answers: TypeAlias = list[tuple[int, Reply | Exception]]

_MOST_RUNS = 8
"""A worker that outlives runs keeps the terms of this many, in case their owners were killed before they tidied up."""
_held: dict[str, dict[int, "Share"]] = {}


class Share(NamedTuple):
    functions: Mapping[int, Oracle]
    shape: tuple[int, ...]
    sign: float

    def call(self, terms: list[int], x: Vector) -> Answers:
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            return list(call_terms(self.functions, terms, x, self.shape, self.sign))


def answer(run: str, number: int, request: bytes, packed: bytes | None) -> bytes | None:
    """The pickled answers to a request (terms, x), or why the share cannot be loaded. None if the share is not here."""
    share = _held.get(run, {}).get(number)
    if share is None:
        if packed is None:
            return None
        try:
            share = pickle.loads(packed)
        except Exception as error:
            return pickle.dumps(f"{type(error).__name__}: {error}")
        _held.setdefault(run, {})[number] = share
        for old in list(_held)[:-_MOST_RUNS]:
            forget(old)
    answers = share.call(*pickle.loads(request))
    if answers and isinstance(failure := answers[-1][1], Exception):
        answers[-1] = answers[-1][0], _portable(failure)
    return bytes(cloudpickle.dumps(answers))


def forget(run: str) -> None:
    _held.pop(run, None)


def _portable(error: Exception) -> Exception:
    """The error with its traceback as a note; a stand-in if it would not survive the journey."""
    note = "On the worker:\n" + "".join(traceback.format_exception(error)).rstrip()
    try:
        copy: Exception = pickle.loads(cloudpickle.dumps(error))
    except Exception:
        copy = RuntimeError(f"{type(error).__name__}: {error}")
    copy.add_note(note)
    return copy
