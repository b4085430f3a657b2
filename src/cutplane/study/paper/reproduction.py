"""Running the paper's experiments, and writing their report."""

from pathlib import Path

import attrs
import pandas as pd

from cutplane.plugin import Registry
from cutplane.study.defining import planning
from cutplane.study.paper import figures, tables
from cutplane.study.paper.experiments import Measured, Scope
from cutplane.study.reporting import report, summaries
from cutplane.study.reporting.markup import csv_text
from cutplane.study.reporting.page import Section, write_page
from cutplane.study.reporting.results import collect
from cutplane.study.running import dispatch
from cutplane.study.running.store import write_atomically

_TITLE = "The paper, reproduced"
_LEAD = (
    'The published figures are from A. V. Kolosnitsyn, "A Modified Simplex Embedding Method for Solving Convex '
    'Optimization Problems with a Large Amount of Constraints" (2019); its times are those of Matlab on another '
    "machine. The paper gives no distributions and no box. Ours, and the stopping rule of each table, were chosen to "
    "fit its iteration counts. Each figure here is one run with seed 0, and a change in the last bit moves a count by "
    "2 to 3%. Under Claims, Here stops as the tables do, and Equal accuracy at a relative error of 1e-6; a dash marks "
    "a run that was not asked for or fell short."
)


def reproduce(scope: Scope, folder: Path, workers: int | None, scheduler: str | None, progress: bool) -> pd.DataFrame:
    plan = planning.plan(scope.studies(), Registry(installed=False))
    rows = list({(row["key"], row["label"]): row for row in plan.manifest["rows"]}.values())
    plan = attrs.evolve(plan, manifest=plan.manifest | {"rows": rows})
    results = collect(dispatch.complete(plan, folder, workers, scheduler, progress))
    write_atomically(folder / "results.csv", csv_text(results.table))
    report.write_traces(results, folder)
    measured = Measured(results)
    sections = [
        Section("Failed runs", summaries.failures(results)),
        Section("Claims", tables.claims(measured, scope)),
        Section("Tables 1 to 4", tables.side_by_side(measured, scope)),
        Section("Figures 1 to 3", figures.pictures(measured, scope)),
        Section("Equal accuracy", [tables.equal_accuracy(measured, scope, active=active) for active in (False, True)]),
        Section("Versions and hardware", [summaries.provenance(results)]),
    ]
    write_page(folder, _TITLE, _LEAD, sections)
    return results.table
