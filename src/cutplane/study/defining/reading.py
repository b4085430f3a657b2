"""Reading a study file as people save it."""

import re
import tomllib
from pathlib import Path
from typing import Any

from cutplane.formats.files import quote, read_text
from cutplane.study.errors import StudyError

BACKSLASH_HINT = "between double quotes a backslash starts an escape, so write paths with / or in single quotes"
_HINTS = {
    r'"[^"]*\\': BACKSLASH_HINT,
    "[“”„‘’«»]": "it has typographic quotes; type straight ones",
    "[\u00a0\u2007\u202f\u200b]": "it has a no-break or zero-width space; type plain ones",
    r"=\s*\d+,\d": "write decimals with a point",
    r"=\s*\[?\s*(?!true|false)[A-Za-z]": "text goes in quotes, and true and false in lower case",
}


def read_toml(path: Path) -> dict[str, Any]:
    try:
        text = read_text(path)
    except OSError as error:
        raise StudyError(f"cannot read it: {error.strerror or error}") from None
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise StudyError(_explain(str(error), text.rstrip().split("\n"))) from None


def _explain(message: str, lines: list[str]) -> str:
    """Add the key, the line and the likely cause to the parser's message."""
    place = re.search(r"at line (\d+)", message)
    before = lines[: int(place[1])] if place else lines
    keys = [found[1] for line in before if (found := re.match(r"""\s*["']?([\w.\-]+)["']?\s*=""", line))]
    hint = next((f"; {hint}" for pattern, hint in _HINTS.items() if re.search(pattern, before[-1])), "")
    where = f"at or after the key {keys[-1]}, " if keys else ""
    return f"it is not valid TOML {where}in {quote(before[-1].strip())}: {message}{hint}"
