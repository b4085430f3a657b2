"""Two idioms that spare the interpreter a Python call each, for code that runs at every iteration."""

import functools
import operator
from collections.abc import Callable
from typing import Any, TypeVar

Record = TypeVar("Record", bound=tuple[Any, ...])


def maker(record: type[Record]) -> Callable[[tuple[Any, ...]], Record]:
    """Builds a named tuple from all its fields, in half the time that its own constructor takes."""
    return functools.partial(tuple.__new__, record)


def forwarded(path: str) -> Any:
    """A read-only property that gives the attribute at this dotted path."""
    return property(operator.attrgetter(path))
