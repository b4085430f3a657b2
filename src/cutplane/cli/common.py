"""What the commands share."""

import contextlib
import io
import re
import sys
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer
from rich.console import Console

from cutplane.plugin import Registry
from cutplane.plugin.loading import Entry
from cutplane.plugin.registry import default_registry
from cutplane.problem import MethodError, ProblemError

UNFINISHED = 1
BAD_INPUT = 2

PluginFiles = Annotated[
    list[Path] | None,
    typer.Option(
        "--plugin", metavar="FILE", help="A Python file with more parts, problems or formats. May be repeated."
    ),
]


def make_registry(files: Iterable[Path] | None) -> Registry:
    """The installed plugins and those of --plugin. Call it within `guard`."""
    return Registry(files) if files else default_registry()


def label(entry: Entry, registry: Registry, context: Any) -> str:
    """The shortest name for an entry. The shipped commands keep theirs, though no registry holds them."""
    is_taken = entry.kind == "command" and entry.name in context.find_root().command.commands
    return entry.qualified if is_taken else registry.label(entry)


def heading(kind: str) -> str:
    return "presets" if kind == "method" else kind.replace("_", " ") + "s"


def console() -> Console:
    """Standard output, on which text is never taken for markup."""
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        sys.stdout.reconfigure(errors="backslashreplace")
    # In a file or a pipe, long lines are better than folded ones.
    return Console(markup=False, emoji=False, highlight=False, width=None if sys.stdout.isatty() else 1000)


def say(message: str) -> None:
    """One plain line on standard error."""
    line = re.sub(r"\s*\n\s*", " ", message.strip())
    print("".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in line), file=sys.stderr)


def fail(message: str, status: int = BAD_INPUT) -> NoReturn:
    say(f"error: {message}")
    raise typer.Exit(status)


@contextlib.contextmanager
def guard(*errors: type[Exception]) -> Iterator[None]:
    """Show each warning once, as a line. End with status 2 on bad input or one of `errors`, and 1 on Ctrl-C."""
    bad_input: tuple[type[Exception], ...] = (ProblemError, MethodError, *errors)
    shown: set[str] = set()

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            say(f"warning: {message}")

    with warnings.catch_warnings():
        warnings.showwarning = show
        try:
            yield
        except bad_input as error:
            message = str(error)
            for warning in shown:  # An unknown name's error repeats the failures of plugins.
                message = message.replace(f" {warning}.", "")
            fail(message)
        except KeyboardInterrupt:
            fail("interrupted", UNFINISHED)
