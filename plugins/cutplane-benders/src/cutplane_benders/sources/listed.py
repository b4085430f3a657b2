"""The source of a model whose columns and rows have plain names."""

import difflib
import fnmatch
import functools
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import attrs
import highspy
import numpy as np

from cutplane.plugin import Indices, Vector
from cutplane_benders.model import ModelError

_MOST_COMPARED = 20_000


class Names:
    """The names of the columns, or of the rows. They are all made only when one is looked up."""

    def __init__(self, noun: str, count: int, name_of: Callable[[int], str]) -> None:
        self.noun, self.count, self.name_of = noun, count, name_of

    @functools.cached_property
    def _all(self) -> list[str]:
        return [self.name_of(place) for place in range(self.count)]

    def find(self, given: Any) -> Indices:
        """The places for a name, a pattern, a place, a variable or constraint of highspy, or many of those."""
        if isinstance(given, str):
            return self._named(given)
        if isinstance(given, highspy.highs_var if self.noun == "column" else highspy.highs_cons):
            given = given.index
        if isinstance(given, int | np.integer) and not isinstance(given, bool):
            if not 0 <= given < self.count:
                raise ModelError(f"there is no {self.noun} {given}: the model has {self.count:,}, counted from 0")
            return np.array([given], dtype=np.int64)
        if isinstance(given, np.ndarray):
            given = given.ravel().tolist()
        if isinstance(given, Iterable) and not isinstance(given, bytes):
            found = [self.find(entry) for entry in (given.values() if isinstance(given, Mapping) else given)]
            if not found:
                raise ModelError(f"an empty {type(given).__name__} names no {self.noun}")
            return np.concatenate(found)
        raise ModelError(f"a {type(given).__name__} names no {self.noun}: give a name, a pattern or a place")

    def _named(self, given: str) -> Indices:
        places = [place for place, name in enumerate(self._all) if name == given]
        # Brackets are taken as they stand first, so that x[1,*] means what it seems to.
        for pattern in dict.fromkeys([given.replace("[", "[[]"), given]):
            if not places:
                matches = re.compile(fnmatch.translate(pattern)).match
                places = [place for place, name in enumerate(self._all) if matches(name)]
        if places:
            return np.array(places, dtype=np.int64)
        near = near_names(given, self._all[:: 1 + self.count // _MOST_COMPARED] + self._all[:1000])
        hint = near or (f". The first are {', '.join(self._all[:3])}" if self.count else "")
        raise ModelError(f"no {self.noun} matches {given!r}{hint}")


def near_names(given: str, names: Iterable[str]) -> str:
    """A sentence to end an error with, or nothing."""
    by_case = {name.lower(): name for name in names}
    near = difflib.get_close_matches(given.lower(), by_case)
    return f". Did you mean {' or '.join(by_case[name] for name in near)}?" if near else ""


@attrs.define(eq=False)
class Listed:
    """A `Source` that has names, and nowhere to write a solution."""

    column_names: Names
    row_names: Names
    stages: tuple[Indices, Indices] | None = None

    def columns(self, given: Any) -> Indices:
        return self.column_names.find(given)

    def rows(self, given: Any) -> Indices:
        return self.row_names.find(given)

    def column_name(self, column: int) -> str:
        return self.column_names.name_of(column)

    def row_name(self, row: int) -> str:
        return self.row_names.name_of(row)

    def runs(self, along: Mapping[str, int]) -> Indices:
        raise ModelError("`along` needs a linopy model, as no other has dimensions. Name what crosses a cut in `first`")

    def write_back(self, status: str, value: float | None, x: Vector | None, row_duals: Vector | None) -> None:
        pass
