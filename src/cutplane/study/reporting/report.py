"""Everything that a study writes beside its stored runs."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TypeVar

import pandas as pd

from cutplane.study.reporting import summaries
from cutplane.study.reporting.effects import effects
from cutplane.study.reporting.figures import comparisons, curves, effect_grids
from cutplane.study.reporting.markup import TITLES, Table, csv_text
from cutplane.study.reporting.page import Picture, Section, write_page
from cutplane.study.reporting.results import Results
from cutplane.study.running.store import write_atomically

Item = TypeVar("Item")
_PANELS = 12
"""The most problems in a figure of curves, which then fills a page."""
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
_GRID = (
    "Blue is below 1 and red above. A ratio in brackets has an interval that includes 1, and one with a star leaves "
    "out pairs in which a run missed the accuracy. Where no pair is left, won and lost say whether the first-named "
    "side reached it more or less often."
)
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
        Section("Notes", summaries.notes(results)),
        *_effects(results, ratios),
        Section("Profiles", profiles),
        Section("Convergence", _convergence(results)),
        Section("Metrics", [*summaries.metrics(results), *_metrics(results)]),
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
        f"The baseline is {baseline}." if (baseline := results.manifest["baseline"]) else "",
        f"A run reaches the accuracy when its value is within {settings['accuracy']:g} × max(1, |reference|) of the "
        "reference, the best checked value of any run on that instance.",
        f"On {unproved} of the instances no run proved the reference to be that near the optimum." if unproved else "",
        "Settings: " + ", ".join(f"{name} = {value:g}" for name, value in settings.items() if value is not None) + ".",
    ]
    return " ".join(filter(None, sentences))


def _effects(results: Results, ratios: pd.DataFrame) -> list[Section]:
    sections, overall, costs = [], ratios["problem"].isna(), comparisons.shown_costs(results)
    for kind, name, note in (("main", "effects", _MAIN), ("interaction", "interactions", _INTERACTIONS)):
        if len(rows := ratios[overall & (ratios["kind"] == kind)]):
            items: list[Table | Picture] = [
                Picture(f"{name}-grid", _GRID, effect_grids.overall(rows, costs)),
                Picture(name, _FOREST, comparisons.forest(rows, costs)),
                summaries.ratios(name, note, rows),
            ]
            if (rows["complete_pairs"] < rows["pairs"]).any():
                items.append(summaries.ratios(f"{name}-charged", _CHARGED, rows, charged=True))
            sections.append(Section(name.capitalize(), items))
    if len(rows := ratios[~overall & (ratios["kind"] == "main")]) and rows["problem"].nunique() > 1:
        each = effect_grids.split(rows)
        grids = [
            Picture(f"effects-by-problem{suffix}", _GRID, effect_grids.by_problem(page, costs))
            for suffix, page in _pages(each, effect_grids.panels_per_page(rows["problem"].nunique()))
        ]
        table = summaries.ratios("effects-by-problem", "Intervals are over a problem's seeds.", rows)
        sections[1:1] = [
            Section("Effects on each problem", grids),
            Section("Effects on each problem, in numbers", [table], is_folded=True),
        ]
    return sections


def _convergence(results: Results) -> list[Picture]:
    pictures = []
    for cost in comparisons.shown_costs(results):
        note = f"Error against {TITLES[cost].lower()}, for each problem's first seed. The thin line is the accuracy."
        instances = [
            each for each in _first_seeds(results) if cost == "seconds" or (results.matrix(cost)[each] > 0).any()
        ]
        for suffix, page in _pages(instances, _PANELS):
            name = f"convergence-{cost.replace('_', '-')}{suffix}"
            pictures.append(Picture(name, note, curves.convergence(results, page, cost)))
    return pictures


def _metrics(results: Results) -> list[Picture]:
    pictures = []
    for place, metric in enumerate(results.manifest["metrics"], 1):
        stem = "-".join([f"metric-{place}", *re.findall(r"[a-z0-9]+", metric.lower()[:40])])
        for suffix, page in _pages(_first_seeds(results), _PANELS):
            note = f"The metric {metric} during each run, for each problem's first seed."
            pictures.append(Picture(stem + suffix, note, curves.metric(results, page, metric)))
    return pictures


def _first_seeds(results: Results) -> list[int]:
    return [int(row) // len(results.labels) for row in results.table.drop_duplicates("problem").index]


def _pages(items: Sequence[Item], size: int) -> Iterator[tuple[str, Sequence[Item]]]:
    """The items of each figure, and the ending of its name."""
    for start in range(0, len(items), size):
        yield f"-{start // size + 1}" if start else "", items[start : start + size]
