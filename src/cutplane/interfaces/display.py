"""The live progress line."""

import contextlib
import sys
from collections.abc import Iterator

from cutplane.engine.progress import Progress


@contextlib.contextmanager
def live_display(progress: Progress) -> Iterator[None]:
    """Redraw a line on standard error while the block runs, if that is a terminal. The loop pays nothing for it."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.live import Live
    from rich.spinner import Spinner

    spinner = Spinner("dots")

    def draw() -> Spinner:
        spinner.update(text=describe(progress))
        return spinner

    console = Console(stderr=True)
    with Live(console=console, get_renderable=draw, refresh_per_second=8, transient=True, redirect_stdout=False):
        yield


def describe(progress: Progress) -> str:
    value, estimate = progress.value, progress.estimate
    best = "no feasible point yet" if value is None else f"best {value:.9g}"
    gap = (
        ""
        if value is None or estimate is None
        else f"  bound about {estimate:.9g}  gap about {abs(value - estimate):.1e}"
    )
    terms = f"round {progress.objective_calls:,}  {progress.term_calls:,} term calls  " if progress.term_calls else ""
    return f"iteration {progress.iterations:,}  {terms}{best}{gap}  {progress.seconds:.1f} s"
