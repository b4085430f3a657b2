"""Everything that a study writes beside its stored runs."""

import itertools
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TypeVar

import pandas as pd
from matplotlib.figure import Figure

from cutplane.plugin.options import suggest
from cutplane.study.errors import StudyError
from cutplane.study.reporting import remarks, summaries
from cutplane.study.reporting.effects import at_stop, effects
from cutplane.study.reporting.figures import comparisons, curves, effect_grids
from cutplane.study.reporting.figures.groups import Group, groups
from cutplane.study.reporting.markup import TITLES, Table, csv_text
from cutplane.study.reporting.page import Picture, Section, write_page
from cutplane.study.reporting.results import Results
from cutplane.study.reporting.sources import sources
from cutplane.study.running.store import write_atomically

Item = TypeVar("Item")
_PANELS = 12
"""The most problems in a figure of curves, which then fills a page."""
_MAIN = (
    "Each pair is two runs on one instance that differ in this alone. A cell is the geometric mean of their ratios, "
    "with a 95% bootstrap interval over instances. Pairs: those in which both runs reached the accuracy. Missed: the "
    "runs on either side that failed or fell short. The five costs are those of reaching the accuracy. A cost that "
    "no method has on an instance, such as rows where there are none, leaves out that instance's pairs."
)
_BESIDE = " Iterations to stop compares whole runs, and Error at the stop gives the median of each side."
_AT_STOP = (
    "The ratios of the costs of whole runs, up to their stop. Pairs: those in which neither run failed. A method can "
    "be cheaper here only because it stops with a larger error, so read the errors too."
)
_STOP_GRID = (
    "The same for whole runs, up to their stop, which is where stopping rules differ. A star marks a ratio that "
    "leaves out pairs in which a run failed."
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
    "out pairs in which a run missed the accuracy. If every pair has such a run, there is no ratio. The cell "
    "of “A vs B” then says “won” if A reached the accuracy more often than B, and “lost” if less often."
)
_PERFORMANCE = "Performance profiles: the share of instances solved within a factor of the least cost in the study."
_DATA = "Data profiles: the share of instances solved within a budget."


def write(results: Results, folder: Path) -> None:
    write_atomically(folder / "results.csv", csv_text(results.table))
    write_traces(results, folder)
    ratios = effects(results)
    write_atomically(folder / "effects.csv", csv_text(ratios))
    write_page(
        folder,
        "cutplane study",
        _lead(results),
        _sections(results, ratios, range(len(results.labels))),
        remarks.alerts(results),
        results.labels,
    )


def figures(results: Results, methods: Sequence[str] | None) -> dict[str, Figure]:
    labels, table = results.labels, results.table
    if len(table) != len(labels) * len(table.drop_duplicates(["problem", "seed"])):
        raise StudyError("not every method in this folder ran on every problem, so it has no figures of a study")
    chosen = labels if methods is None else [methods] if isinstance(methods, str) else list(dict.fromkeys(methods))
    known = f"Its methods are {', '.join(map(repr, labels))}."
    if not chosen:
        raise StudyError(f"methods: name at least one method of this study. {known}")
    for label in chosen:
        if label not in labels:
            raise StudyError(f"methods: {label!r} is not a method of this study.{suggest(str(label), labels)} {known}")
    sections = _sections(results, effects(results), [labels.index(label) for label in chosen])
    return {item.name: item.figure for section in sections for item in section.items if isinstance(item, Picture)}


def _sections(results: Results, ratios: pd.DataFrame, places: Sequence[int]) -> list[Section]:
    split = [(f"-group-{count}" * (count > 1), group) for count, group in enumerate(groups(results, places), 1)]
    profiles = [
        Picture(name + ending, note, draw(results, group))
        for name, note, draw in (
            ("performance-profiles", _PERFORMANCE, comparisons.performance_profiles),
            ("data-profiles", _DATA, comparisons.data_profiles),
        )
        for ending, group in split
    ]
    return [
        Section("Summary", [summaries.summary(results), summaries.stopping(results)]),
        Section("Failed runs", summaries.failures(results)),
        Section("Notes", remarks.notes(results)),
        Section("Help from the engine", remarks.assists(results)),
        *_effects(results, ratios),
        Section("Profiles", profiles),
        Section("Convergence", _convergence(results, split)),
        Section("Metrics", [*summaries.metrics(results), *_metrics(results, split)]),
        Section("Reference values", [summaries.references(results)], is_folded=True),
        Section("All runs", [summaries.runs(results)], is_folded=True),
        Section("Methods", [summaries.specs(results)], is_folded=True),
        Section("Versions and hardware", [summaries.provenance(results)]),
        Section("Sources", sources(results)),
    ]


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
                summaries.ratios(name, note + _BESIDE * (kind == "main"), rows),
            ]
            if (rows["complete_pairs"] < rows["pairs"]).any():
                items.append(summaries.ratios(f"{name}-charged", _CHARGED, rows, charged=True))
            if kind == "main":
                items.insert(1, Picture("effects-at-stop-grid", _STOP_GRID, effect_grids.overall(at_stop(rows), costs)))
                items.append(summaries.ratios("effects-at-stop", _AT_STOP, at_stop(rows)))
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


def _convergence(results: Results, split: Sequence[tuple[str, Group]]) -> list[Picture]:
    pictures = []
    for cost in comparisons.shown_costs(results):
        note = (
            f"Error against {TITLES[cost].lower()}. The thin line is the accuracy. Errors below "
            f"1/{curves.BELOW_ACCURACY} of it are drawn at that level, so a curve that is flat there may be falling. "
            "Where a problem has several seeds, a curve is their median and its band spans their quartiles; a run "
            "keeps its last error after it stops."
        )
        problems = [each for each in _problems(results) if cost == "seconds" or (results.matrix(cost)[each] > 0).any()]
        for (suffix, page), (ending, group) in itertools.product(_pages(problems, _PANELS), split):
            name = f"convergence-{cost.replace('_', '-')}{suffix}{ending}"
            pictures.append(Picture(name, note, curves.convergence(results, page, cost, group)))
    return pictures


def _metrics(results: Results, split: Sequence[tuple[str, Group]]) -> list[Picture]:
    pictures, firsts = [], [instances[0] for instances in _problems(results)]
    for place, metric in enumerate(results.manifest["metrics"], 1):
        stem = "-".join([f"metric-{place}", *re.findall(r"[a-z0-9]+", metric.lower()[:40])])
        for (suffix, page), (ending, group) in itertools.product(_pages(firsts, _PANELS), split):
            note = f"The metric {metric} during each run, for each problem's first seed."
            pictures.append(Picture(stem + suffix + ending, note, curves.metric(results, page, metric, group)))
    return pictures


def _problems(results: Results) -> list[list[int]]:
    """The instances of each problem."""
    instances: dict[str, list[int]] = {}
    for instance, row in enumerate(results.manifest["rows"][:: len(results.labels)]):
        instances.setdefault(row["problem"], []).append(instance)
    return list(instances.values())


def _pages(items: Sequence[Item], size: int) -> Iterator[tuple[str, Sequence[Item]]]:
    """The items of each figure, and the ending of its name."""
    for start in range(0, len(items), size):
        yield f"-{start // size + 1}" if start else "", items[start : start + size]
