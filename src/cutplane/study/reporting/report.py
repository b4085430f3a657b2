"""Everything that a study writes beside its stored runs."""

from pathlib import Path

import pandas as pd

from cutplane.study.reporting import summaries
from cutplane.study.reporting.effects import effects
from cutplane.study.reporting.figures import comparisons
from cutplane.study.reporting.markup import TITLES, Table, csv_text
from cutplane.study.reporting.page import Picture, Section, write_page
from cutplane.study.reporting.results import Results
from cutplane.study.running.store import write_atomically

_PANELS = 12
_MAIN = (
    "Each pair is two runs on one instance that differ in this alone. A cell is the geometric mean of their ratios, "
    "with a 95% bootstrap interval over instances. Pairs: those in which both runs reached the accuracy. Missed: the "
    "runs on either side that failed or fell short."
)
_CHARGED = (
    "The same over all pairs. A run that missed is charged twice the most that any run spent on its instance, so that "
    "failing on the hard ones has a price."
)
_INTERACTIONS = (
    "The first change's ratio with the second change made, divided by its ratio without. At 1 the two are independent; "
    "below 1 they help each other. A pair is four runs here."
)
_FOREST = "Ratios with their 95% intervals. A hollow point leaves out pairs in which a run missed the accuracy."
_PERFORMANCE = "Performance profiles: the share of instances solved within a factor of the cheapest method's cost."
_DATA = "Data profiles: the share of instances solved within a budget."


def write(results: Results, folder: Path) -> None:
    write_atomically(folder / "results.csv", csv_text(results.table))
    write_traces(results, folder)
    ratios = effects(results)
    write_atomically(folder / "effects.csv", csv_text(ratios))
    profiles = [
        Picture("performance-profiles", _PERFORMANCE, comparisons.performance_profiles(results)),
        Picture("data-profiles", _DATA, comparisons.data_profiles(results)),
    ]
    sections = [
        Section("Summary", [summaries.summary(results)]),
        Section("Failed runs", summaries.failures(results)),
        *_effects(results, ratios),
        Section("Profiles", profiles),
        Section("Convergence", _convergence(results)),
        Section("Reference values", [summaries.references(results)], is_folded=True),
        Section("All runs", [summaries.runs(results)], is_folded=True),
        Section("Methods", [summaries.specs(results)], is_folded=True),
        Section("Versions and hardware", [summaries.provenance(results)]),
    ]
    write_page(folder, "cutplane study", _lead(results), sections)


def write_traces(results: Results, folder: Path) -> None:
    traces = [
        pd.DataFrame({name: row[name] for name in ("problem", "seed", "label")} | record["trace"])
        for row, record in zip(results.manifest["rows"], results.records, strict=True)
        if record.get("trace")
    ]
    if traces:
        write_atomically(folder / "traces.csv", csv_text(pd.concat(traces, ignore_index=True)))


def _lead(results: Results) -> str:
    table, settings, base = results.table, results.manifest["settings"], results.manifest["base"]
    instances = table.drop_duplicates(["problem", "seed"])
    unproved = (instances["reference"].notna() & ~(instances["reference_gap"] <= settings["accuracy"])).sum()
    sentences = [
        f"Runs: {len(table)}, of which {(table['status'] == 'failed').sum()} failed.",
        f"Methods: {len(results.labels)}. Instances (a problem with a seed): {len(instances)}.",
        f"The factors are applied to {base}." if results.manifest["factors"] else "",
        f"A run reaches the accuracy when its value is within {settings['accuracy']:g} × max(1, |reference|) of the "
        "reference, the best checked value of any run on that instance.",
        f"On {unproved} of the instances no run proved the reference to be that near the optimum." if unproved else "",
        "Settings: " + ", ".join(f"{name} = {value:g}" for name, value in settings.items() if value is not None) + ".",
    ]
    return " ".join(filter(None, sentences))


def _effects(results: Results, ratios: pd.DataFrame) -> list[Section]:
    sections, overall = [], ratios["problem"].isna()
    for kind, name, note in (("main", "effects", _MAIN), ("interaction", "interactions", _INTERACTIONS)):
        if len(rows := ratios[overall & (ratios["kind"] == kind)]):
            items: list[Table | Picture] = [summaries.ratios(name, note, rows)]
            if (rows["complete_pairs"] < rows["pairs"]).any():
                items.append(summaries.ratios(f"{name}-charged", _CHARGED, rows, charged=True))
            items.append(Picture(name, _FOREST, comparisons.forest(rows, comparisons.shown_costs(results))))
            sections.append(Section(name.capitalize(), items))
    if len(rows := ratios[~overall & (ratios["kind"] == "main")]) and rows["problem"].nunique() > 1:
        by_problem = summaries.ratios("effects-by-problem", "Intervals are over a problem's seeds.", rows)
        sections.insert(1, Section("Effects on each problem", [by_problem]))
    return sections


def _convergence(results: Results) -> list[Picture]:
    firsts = [int(row) // len(results.labels) for row in results.table.drop_duplicates("problem").index]
    pictures = []
    for cost in ("objective_calls", "seconds"):
        note = f"Error against {TITLES[cost].lower()}, for each problem's first seed. The thin line is the accuracy."
        for start in range(0, len(firsts), _PANELS):
            name = f"convergence-{cost.replace('_', '-')}" + (f"-{start // _PANELS + 1}" if start else "")
            pictures.append(
                Picture(name, note, comparisons.convergence(results, firsts[start : start + _PANELS], cost))
            )
    return pictures
