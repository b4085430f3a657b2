"""The text of a model file, and its lines."""

import codecs
import gzip
import math
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from cutplane_benders.model import ModelError


def name_parts(path: Path) -> tuple[str, str]:
    """The stem and the suffix, in lower case, that a file has apart from .gz."""
    plain = path.with_suffix("") if path.suffix.lower() == ".gz" else path
    return plain.stem, plain.suffix.lower()


def read_text(path: Path) -> str:
    """The text, unzipped and decoded, with plain line ends."""
    try:
        data = path.read_bytes()
        if data.startswith(b"\x1f\x8b"):
            data = gzip.decompress(data)
    except (OSError, EOFError, zlib.error) as error:
        raise ModelError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from None
    try:
        text = data.decode("utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("latin-1")
    if "\0" in text:
        raise ModelError(f"{path} is not a text file: save it as UTF-8")
    return text.replace("\r\n", "\n").replace("\r", "\n")


class Line(NamedTuple):
    path: Path
    place: int
    words: list[str]
    is_indented: bool

    def error(self, message: str) -> ModelError:
        return ModelError(f"{self.path}, line {self.place}: {message}")

    def expected(self, what: str) -> ModelError:
        return self.error(f"expected {what}, and found {' '.join(self.words)[:80]!r}")

    def number(self, word: str) -> float:
        """Fortran's 1D3 is a number too."""
        try:
            value = float(word.lower().replace("d", "e"))
        except ValueError:
            value = math.nan
        if math.isnan(value) or "_" in word:
            raise self.error(f"{word!r} is not a number")
        return value

    def pairs(self, start: int) -> list[tuple[str, float]]:
        """The rows and their numbers, from this word on."""
        words = self.words[start:]
        if not words or len(words) % 2:
            raise self.expected("a name, and then pairs of a row and a number")
        return [(name, self.number(word)) for name, word in zip(words[::2], words[1::2], strict=True)]


def read_lines(path: Path) -> Iterator[Line]:
    """The lines before ENDATA that are neither blank nor comments."""
    for place, text in enumerate(read_text(path).split("\n"), 1):
        if (words := text.split()) and not text.startswith("*") and words[0] != "*":
            if len(words) == 1 and words[0].upper() == "ENDATA":
                return
            yield Line(path, place, words, text[0].isspace())
    raise ModelError(f"{path} has no ENDATA line, so it may have been cut short")
