"""From studies to the jobs that they need. All bad input shows here, before any run starts."""

import json
import sys
from collections.abc import Iterable, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

import attrs

from cutplane.plugin import Registry
from cutplane.plugin.grammar import parse
from cutplane.plugin.loading import Entry
from cutplane.plugin.registry import BUILT_IN
from cutplane.study.defining.cases import Case, cases, pickled
from cutplane.study.defining.definition import Definition
from cutplane.study.defining.fingerprint import digest, local_source
from cutplane.study.defining.grid import variants
from cutplane.study.defining.jobs import Attachment, Job, Plugins, Source


@attrs.frozen
class Plan:
    manifest: dict[str, Any]
    """What study.json holds: the settings, and the rows with the keys of their runs."""
    jobs: list[tuple[Job, Source]]
    """One for each key. Rows that come to the same run share it."""


class _Provenance:
    """How each plugin gets to the workers, and what identifies its code."""

    def __init__(self, registry: Registry) -> None:
        points = {point.value for point in metadata.entry_points(group="cutplane")}
        self.versions: dict[str, str] = {}
        self.sources: dict[str, list[str | None]] = {}
        files, objects, installed = [], [], False
        for plugin in registry.plugins:
            name = plugin.distribution
            if plugin.error:
                continue
            if plugin.version.startswith("sha256:"):
                files.append(Attachment(plugin.origin, Path(plugin.origin).read_bytes()))
            elif plugin.origin in points:
                installed = True  # An editable install changes without a new version.
                package = sys.modules.get(plugin.origin.partition(":")[0].partition(".")[0])
                self.sources.setdefault(name, []).append(local_source(package))
            elif name != BUILT_IN:
                data, content = pickled(f"the plugin {name}", plugin.entries)
                objects.append((name, data))
                self.sources[name] = [plugin.version, content]
                continue
            self.versions[name] = plugin.version
        self.plugins = Plugins(installed, tuple(files), tuple(objects))

    def of(self, entries: Iterable[Entry | None]) -> tuple[dict[str, str], dict[str, list[str | None]]]:
        used = {BUILT_IN} | {entry.distribution for entry in entries if entry}
        versions = {name: version for name, version in self.versions.items() if name in used}
        return versions, {name: source for name, source in self.sources.items() if name in used}


def plan(studies: Sequence[Definition], registry: Registry) -> Plan:
    """The first study gives the factors and the settings that a report shows."""
    provenance = _Provenance(registry)
    rows, jobs = [], {}
    for study in studies:
        methods = variants(study, registry)
        for case in cases(study, registry):
            for variant in methods:
                job = _job(study, case, variant.spec, provenance, registry)
                jobs[job.key] = job, case.source
                about = {"problem": case.name, "seed": case.seed, "variables": case.variables}
                method = {"label": variant.label, "method": variant.spec, "levels": variant.levels}
                rows.append({**about, "maximize": case.maximize, **method, "key": job.key})
    first = studies[0]
    settings = _settings(first) | {"accuracy": float(first.accuracy or first.tol)}
    base = first.base or ("default" if first.factors else None)
    return Plan({"settings": settings, "base": base, "factors": first.factors, "rows": rows}, list(jobs.values()))


def _settings(study: Definition) -> dict[str, Any]:
    iterations = None if study.max_iterations is None else int(study.max_iterations)
    tolerances = {"tol": float(study.tol), "feasibility_tol": float(study.feasibility_tol)}
    return tolerances | {"max_iterations": iterations, "time_limit": float(study.time_limit)}


def _job(study: Definition, case: Case, spec: str, provenance: _Provenance, registry: Registry) -> Job:
    versions, sources = provenance.of([case.entry, *(registry.find(term.name) for term in parse(spec))])
    settings = _settings(study)
    limits = settings["tol"], settings["feasibility_tol"], settings["max_iterations"], study.traces
    key = digest(json.dumps([case.content, case.seed, spec, limits, versions, sources], sort_keys=True).encode())[:32]
    waits = float(study.time_limit), float(study.grace)
    return Job(key, case.name, spec, settings, *waits, study.traces, provenance.plugins, versions, str(Path.cwd()))
