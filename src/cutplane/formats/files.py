"""Opening a problem file: decompression and decoding happen here and nowhere else."""

import codecs
import contextlib
import gzip
import io
import math
import re
import tempfile
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from cutplane.formats import limits
from cutplane.problem import ProblemError

_CHUNK = 1 << 22
_CALLER_OF_LOAD = 7
# The mark of UTF-32 starts with that of UTF-16, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTROL = [chr(code) for code in (*range(0x09), *range(0x0E, 0x20))]
_NOT_CONTROL = bytes(code for code in range(256) if chr(code) not in _CONTROL)
_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?")


@contextlib.contextmanager
def open_binary(path: Path, limit: int = limits.MAX_ARCHIVE_BYTES) -> Iterator[IO[bytes]]:
    """The content of a file, gzipped or not, of at most `limit` bytes."""
    if path.exists() and not path.is_file():
        raise ProblemError("it is a folder" if path.is_dir() else "it is not a regular file")
    limits.check(path.stat().st_size, limit, "bytes")
    with path.open("rb") as file:
        is_gzip = file.read(2) == b"\x1f\x8b"
        file.seek(0)
        if not is_gzip:
            yield file
            return
        with gzip.open(file) as packed, tempfile.TemporaryFile() as unpacked:
            try:
                while chunk := packed.read(_CHUNK):
                    if unpacked.tell() + len(chunk) > limit:
                        raise ProblemError(f"it is too large: it decompresses to more than the limit, {limit:,} bytes")
                    unpacked.write(chunk)
            except (gzip.BadGzipFile, EOFError, zlib.error) as error:
                raise ProblemError(f"its gzip data are damaged or cut short: {error}") from None
            unpacked.seek(0)
            yield unpacked


def read_text(path: Path, declaration: re.Pattern[bytes] | None = None) -> str:
    """The text of a file, with \\n for line ends. `declaration` finds the encoding in a format that can declare one."""
    with open_binary(path, limits.MAX_TEXT_BYTES) as file:
        text = _decode(file.read(), declaration)
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if not text or text.isspace():
        raise ProblemError("it is empty")
    if controls := text.encode().translate(None, _NOT_CONTROL):
        control = chr(controls[0])
        line = text.count("\n", 0, text.index(control)) + 1
        raise ProblemError(f"line {line}: it holds the control character {control!r}; it is damaged, or is not text")
    return text


def _decode(data: bytes, declaration: re.Pattern[bytes] | None) -> str:
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    even, odd = data[0:4096:2], data[1:4096:2]
    if not encoding and 4 * max(even.count(0), odd.count(0)) > len(even):
        encoding = "utf-16-be" if even.count(0) > odd.count(0) else "utf-16-le"
    if not encoding and declaration:
        declared = declaration.match(data)
        encoding = declared[1].decode() if declared else "utf-8"
    try:
        return data.decode(encoding or "utf-8")
    except (UnicodeError, LookupError) as error:
        if encoding:
            raise ProblemError(f"it is not valid {encoding} text ({error}); save it as UTF-8") from None
    # Some legacy code page. Which one cannot matter: only names and comments hold such characters.
    return data.decode("latin-1")


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, with their numbers from 1."""
    for position, line in enumerate(io.BytesIO(text.encode()), 1):
        if stripped := line.decode().rstrip():
            yield position, stripped


def is_number(word: str) -> bool:
    return _NUMBER.fullmatch(word) is not None


def number(word: str) -> float:
    """A finite decimal number. Fortran's exponent letter D is accepted."""
    if not is_number(word):
        raise ProblemError(f"expected a number, found {quote(word)}")
    value = float(word.lower().replace("d", "e"))
    if not math.isfinite(value):
        raise ProblemError(f"the number {quote(word)} is too large")
    return value


def note(path: Path, remark: str) -> None:
    """Warn the caller of `load` of how a file was read."""
    warnings.warn(f"{path}: {remark}", stacklevel=_CALLER_OF_LOAD)


def quote(text: str) -> str:
    """A piece of a file, short enough for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")
