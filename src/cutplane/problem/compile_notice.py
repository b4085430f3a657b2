"""The one line that says why a first solve takes so long."""

import contextlib
import sys
from collections.abc import Iterator

_KEPT = "cutplane is compiling its numerical code. This takes some seconds, once only: the result is kept on disk."
_NOT_KEPT = "cutplane is compiling its numerical code. This takes some seconds, and the result cannot be kept on disk."


class Notice:
    def __init__(self) -> None:
        self._is_given = self._is_wanted = False
        self.has_lost_work = False
        """Whether a kernel was compiled that the next process will have to compile again."""

    @contextlib.contextmanager
    def wanted(self) -> Iterator[None]:
        """Give the notice even where nobody seems to be watching."""
        self._is_wanted = True
        try:
            yield
        finally:
            self._is_wanted = False

    def give(self, *, is_kept: bool = True) -> None:
        """Write it to standard error, once in a process."""
        self.has_lost_work |= not is_kept
        with contextlib.suppress(AttributeError, OSError, ValueError):  # There may be no such stream, or a closed one.
            if not self._is_given and (self._is_wanted or _is_watched()):
                self._is_given = True
                sys.stderr.write(f"{_KEPT if is_kept else _NOT_KEPT}\n")
                sys.stderr.flush()


def _is_watched() -> bool:
    """Whether standard error is a terminal, perhaps behind the progress line, or a notebook."""
    stream = getattr(sys.stderr, "rich_proxied_file", sys.stderr)
    return bool(stream.isatty()) or type(stream).__module__.startswith("ipykernel")


NOTICE = Notice()
