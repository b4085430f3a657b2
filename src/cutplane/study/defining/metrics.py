"""Users' metrics: functions from a run's progress to a number."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

from cutplane.study.defining.columns import RESULTS, TRACES
from cutplane.study.defining.importing import import_object
from cutplane.study.defining.methods import check_function
from cutplane.study.errors import StudyError, under

Metrics: TypeAlias = Mapping[str, Callable[[Any], Any]]


def checked_metrics(given: Any, folder: Path = Path(), taken: Iterable[str] = ()) -> Metrics:
    """The functions by name, with import paths followed. `taken` are further names that are in use."""
    if not isinstance(given, Mapping):
        raise StudyError(f"metrics: expected a table from names to functions or import paths, found {given!r}")
    metrics = {}
    for name, function in given.items():
        with under(f"metrics.{name}"):
            if not isinstance(name, str) or not name.strip():
                raise StudyError("its name must be text")
            if name in (*RESULTS, *TRACES, *taken):
                raise StudyError("the results or the traces already have a column of that name; choose another")
            metrics[name] = import_object(function, folder) if isinstance(function, str) else function
            check_function(metrics[name], "a function that takes the progress and returns a number")
    return metrics
