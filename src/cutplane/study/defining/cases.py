"""The problems of a study, each with each seed, loaded once to check them and to hash their content."""

import contextlib
import inspect
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import attrs

from cutplane.formats import load
from cutplane.formats.sources import format_of
from cutplane.plugin import Registry
from cutplane.plugin.grammar import Term, parse
from cutplane.plugin.loading import Entry
from cutplane.plugin.options import options_of
from cutplane.problem import Problem, ProblemError
from cutplane.study.defining.definition import Definition
from cutplane.study.defining.fingerprint import digest, fingerprint, pack
from cutplane.study.defining.jobs import Attachment, Source
from cutplane.study.defining.reading import BACKSLASH_HINT
from cutplane.study.errors import StudyError, under


@attrs.frozen
class Case:
    name: str
    seed: int | None
    variables: int
    maximize: bool
    source: Source
    content: tuple[str | None, ...]
    entry: Entry | None = None


def cases(study: Definition, registry: Registry) -> list[Case]:
    found: list[Case] = []
    for name, source in study.problems.items():
        with under("problems"):
            if not isinstance(source, str | os.PathLike):
                found += _from_python(name, source, study.seeds)
            elif isinstance(source, str) and (entry := _registered(source, registry)):
                found += _from_registry(name, source, entry, study.seeds, registry)
            else:
                found.append(_from_file(name, os.fspath(source), study.folder, registry))
    return found


def _registered(spec: str, registry: Registry) -> Entry | None:
    with contextlib.suppress(ProblemError):
        if len(terms := parse(spec, ProblemError)) == 1:
            return registry.find(terms[0].name, problem=True)
    return None


def _from_registry(name: str, spec: str, entry: Entry, seeds: tuple[int, ...], registry: Registry) -> Iterator[Case]:
    (term,) = parse(spec, ProblemError)
    defaults = {option.name: option.default for option in options_of(entry.target)}
    is_seeded = "seed" in defaults and "seed" not in term.options
    for options in [{**term.options, "seed": seed} for seed in seeds if is_seeded] or [dict(term.options)]:
        source = str(Term(term.name, options))
        problem = load(source, registry=registry)
        seed = options.get("seed", defaults.get("seed"))
        content = str(Term(entry.qualified, dict(sorted(options.items())))), _content(problem)
        yield Case(name, seed if type(seed) is int else None, *_shape(problem), source, content, entry)


def _from_file(name: str, text: str, folder: Path, registry: Registry) -> Case:
    if any(character < " " for character in text):
        raise StudyError(f"{text!r} holds a control character; {BACKSLASH_HINT}")
    spellings = [Path(os.path.expanduser(each)) for each in (text, text.replace("\\", "/"))]  # noqa: PTH111
    candidates = [start / spelling for start in (folder, Path()) for spelling in spellings]
    path = next(filter(os.path.exists, candidates), None)
    problem = load(text if path is None else path, registry=registry)  # Without a file, this explains what is wrong.
    path = (path or Path(text)).absolute()
    file = Attachment(str(path), path.read_bytes())
    # A script, or a plugin's reader, may read other files too.
    reader = format_of(path, registry)
    is_open = reader.name == ".py" or reader.distribution != "cutplane"
    return Case(name, None, *_shape(problem), file, (digest(file.content), _content(problem) if is_open else None))


def _from_python(name: str, source: Any, seeds: tuple[int, ...]) -> Iterator[Case]:
    takes_seed = callable(source) and "seed" in inspect.signature(source).parameters
    for seed in (seeds or [0]) if takes_seed else [None]:
        problem = source(seed=seed) if takes_seed else source
        if not isinstance(problem, Problem):
            raise StudyError(
                f"{name}: expected a name, a path, a Problem, or a function of seed that returns one; found {problem!r}"
            )
        data, content = pack(name, problem)
        yield Case(name, seed, *_shape(problem), data, (content,))


def _shape(problem: Problem) -> tuple[int, bool]:
    return problem.dimension, problem.maximize


def _content(problem: Problem) -> str | None:
    """None if it holds something opaque, such as a solver's handle; its source then has to identify it."""
    try:
        return fingerprint(problem)
    except Exception:
        return None
