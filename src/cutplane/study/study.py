"""The ways in: run a study, read its results, or reproduce the paper. Each imports the extra only when called."""

from __future__ import annotations

import os
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

import attrs

from cutplane.plugin import Registry
from cutplane.plugin.options import suggest
from cutplane.plugin.registry import default_registry
from cutplane.study.defining.definition import Definition
from cutplane.study.defining.reading import read_toml
from cutplane.study.errors import StudyError, require_extra, under
from cutplane.study.running.store import Store

if TYPE_CHECKING:
    from collections.abc import Sequence

    import pandas as pd
    from matplotlib.figure import Figure


@attrs.frozen(kw_only=True, eq=False)
class Study(Definition):
    """A comparison of methods on problems, which `run` carries out. The arguments are also the keys of a study file.

    - `problems` is a list of registered names and paths. It may also be a dict by name, whose values are those, or
      `Problem` objects, or functions that take a seed and return one. A problem with a seed runs with each of `seeds`.
    - `methods` is a list, or a dict by label. Each is a spec such as "default+ellipsoid", a `Method`, or an outside
      solver: a function that takes a `Problem` and returns x. The report compares the others with `baseline`.
    - `factors` gives the values to try for kinds of part, or for options, as in `{"pool.size": [2, 6]}`. Every
      combination of them is applied to the method `base`.
    - `metrics` is a dict by name of functions that take a `Progress` and return a number, or None.
    - `accuracy` is the relative error at which costs are compared, and is `tol` by default.
    - `tol`, `feasibility_tol`, `max_iterations` and `time_limit` are as in `solve`. A run that goes on for `grace`
      seconds past the time limit is killed.
    - `traces` also records the course of each run, and `folder` is where relative paths start.

    >>> study = Study(problems=["cb2"], methods={"Ours": "default", "Paper": "first-act"}, baseline="Paper")
    >>> list(study.run(workers=1)["label"])
    ['Ours', 'Paper']
    """

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> Study:
        """The study in a TOML file."""
        with under(os.fspath(path)):
            keys = read_toml(Path(path))
            known = [name for name in attrs.fields_dict(cls) if name != "folder"]
            for key in keys:
                if key not in known:
                    raise StudyError(f"unknown key {key!r}.{suggest(key, known)} The keys are {', '.join(known)}.")
            return cls(**{"problems": (), **keys}, folder=Path(path).absolute().parent)

    def run(
        self,
        out: str | os.PathLike[str] | None = None,
        *,
        workers: int | None = None,
        scheduler: str | None = None,
        registry: Registry | None = None,
        progress: bool = False,
    ) -> pd.DataFrame:
        """Do the runs that the folder `out` lacks, write the report there, and return a table with a row for each run.

        Runs go to `workers` local processes, by default one a core, or to the Dask cluster at `scheduler`. Without
        `out` nothing is kept.
        """
        require_extra("study")
        from cutplane.study.defining import planning
        from cutplane.study.reporting import report, results
        from cutplane.study.running import dispatch

        plan = planning.plan([self], registry or default_registry())
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch if out is None else out)
            found = results.collect(dispatch.complete(plan, folder, workers, scheduler, progress))
            if out is not None:
                report.write(found, folder)
        return found.table


def read_results(folder: str | os.PathLike[str]) -> pd.DataFrame:
    """The table of the study in `folder`, from this or an earlier release. Nothing is run, and no plugin is needed."""
    require_extra("study", "pandas")
    from cutplane.study.reporting.results import collect

    return collect(Store(Path(folder)).read()).table


def read_figures(folder: str | os.PathLike[str], methods: Sequence[str] | None = None) -> dict[str, Figure]:
    """The figures of the study in `folder` by name, as Matplotlib figures to restyle. Nothing is run or written.

    `methods` are the labels of the methods whose curves are drawn, and by default all. The effects, the reference
    values and the least costs in the performance profiles remain those of the whole study.
    """
    require_extra("study")
    from cutplane.study.reporting import report, results

    return report.figures(results.collect(Store(Path(folder)).read()), methods)


def reproduce(
    out: str | os.PathLike[str],
    *,
    full: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> pd.DataFrame:
    """Run the experiments of Kolosnitsyn (2019), and write a report with the published figures to the folder `out`.

    `full` runs all six sizes, which takes far longer. The other arguments and the table are as in `Study.run`.
    """
    require_extra("study")
    from cutplane.study.paper import experiments, reproduction

    scope = experiments.FULL if full else experiments.QUICK
    return reproduction.reproduce(scope, Path(out), workers, scheduler, progress)
