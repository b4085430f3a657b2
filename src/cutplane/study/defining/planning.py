"""From studies to the jobs that they need. All bad input shows here, before any run starts."""

import json
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import attrs

from cutplane.plugin import Method, Registry
from cutplane.plugin.installed import installed_origins
from cutplane.plugin.loading import Entry
from cutplane.plugin.registry import BUILT_IN
from cutplane.study.defining.cases import Case, cases
from cutplane.study.defining.definition import Definition
from cutplane.study.defining.fingerprint import Parcel, digest, local_source, pack
from cutplane.study.defining.grid import baseline, variants
from cutplane.study.defining.jobs import Attachment, Job, Plugins, Source
from cutplane.study.defining.methods import Variant
from cutplane.study.defining.metrics import checked_metrics


@attrs.frozen
class Plan:
    manifest: dict[str, Any]
    """What study.json holds: the settings, and the rows with the keys of their runs."""
    jobs: list[tuple[Job, Source]]
    """One for each key. Rows that come to the same run share it."""


class _Provenance:
    """How each plugin gets to the workers, and what identifies its code."""

    def __init__(self, registry: Registry) -> None:
        points = installed_origins()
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
                data, content = pack(f"the plugin {name}", plugin.entries)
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
    """The first study gives the factors, the baseline, the metrics and the settings that a report shows."""
    provenance = _Provenance(registry)
    rows, jobs, headings = [], {}, []
    for study in studies:
        methods = variants(study, registry)
        headings.append(_heading(study, methods, registry))
        functions = checked_metrics(study.metrics, study.folder, taken=study.factors)
        metrics = pack("metrics", functions) if functions else None
        for case in cases(study, registry):
            for variant in methods:
                job = _job(study, case, variant, metrics, provenance)
                jobs[job.key] = job, case.source
                about = {"problem": case.name, "seed": case.seed, "variables": case.variables}
                method = {"label": variant.label, "method": variant.spec, "levels": variant.levels}
                rows.append({**about, "maximize": case.maximize, **method, "key": job.key})
    return Plan(headings[0] | {"rows": rows}, list(jobs.values()))


def _heading(study: Definition, methods: Sequence[Variant], registry: Registry) -> dict[str, Any]:
    base = study.base.spec(registry) if isinstance(study.base, Method) else study.base
    return {
        "settings": _settings(study) | {"accuracy": float(study.accuracy or study.tol)},
        "base": base or ("default" if study.factors else None),
        "factors": study.factors,
        "baseline": baseline(study, methods, registry),
        "metrics": list(study.metrics),
    }


def _settings(study: Definition) -> dict[str, Any]:
    iterations = None if study.max_iterations is None else int(study.max_iterations)
    tolerances = {"tol": float(study.tol), "feasibility_tol": float(study.feasibility_tol)}
    return tolerances | {"max_iterations": iterations, "time_limit": float(study.time_limit)}


def _job(study: Definition, case: Case, variant: Variant, metrics: Parcel | None, provenance: _Provenance) -> Job:
    versions, sources = provenance.of([case.entry, *variant.entries])
    settings, traced = _settings(study), study.traces or metrics is not None
    limits = settings["tol"], settings["feasibility_tol"], settings["max_iterations"], traced
    code = [parcel.fingerprint for parcel in (variant.parcel, metrics) if parcel]
    # A part's option that is an object shows in the spec by its address, which differs from one process to the next.
    method = None if variant.parcel else variant.spec
    identity = [case.content, case.seed, method, limits, versions, sources, *code]
    return Job(
        key=digest(json.dumps(identity, sort_keys=True).encode())[:32],
        problem=case.name,
        method=variant.spec,
        solver=variant.parcel.pickled if variant.parcel else None,
        metrics=metrics.pickled if metrics else None,
        settings=settings,
        time_limit=float(study.time_limit),
        grace=float(study.grace),
        traced=traced,
        plugins=provenance.plugins,
        versions=versions,
        directory=str(Path.cwd()),
        folder=str(study.folder.absolute()),
    )
