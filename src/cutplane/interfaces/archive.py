"""Files of NumPy arrays with a JSON header, and no pickles."""

import json
import os
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from cutplane.problem import ProblemError

Stored = TypeVar("Stored")
_MAX_BYTES = 16 << 30
_DAMAGE = (
    *(OSError, EOFError, MemoryError, RuntimeError, StopIteration, NotImplementedError),
    *(LookupError, TypeError, ValueError, AttributeError, zipfile.BadZipFile, zlib.error),
)


def write(path: Path, header: dict[str, Any], arrays: dict[str, Any]) -> None:
    """Replace `path` in one step: a crash leaves the old file or the new."""
    temporary = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        with temporary.open("wb") as file:
            np.savez(file, header=np.array(json.dumps(header, default=lambda number: number.item())), **arrays)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def read(path: Path, noun: str, version: int, build: Callable[[dict[str, Any], dict[str, Any]], Stored]) -> Stored:
    """What `build` makes of the header and the arrays of a file of this kind, in this version or an earlier one."""
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MAX_BYTES:
                raise ValueError(f"it unpacks to more than {_MAX_BYTES >> 30} GiB")
        with np.load(path, allow_pickle=False) as arrays:
            if "header" not in arrays:
                raise ValueError("it is another kind of file")
            header = json.loads(str(arrays["header"]))
            if header["format"] != f"cutplane-{noun.replace(' ', '-')}":
                raise ValueError("it is another kind of file")
            if header["format_version"] not in range(1, version + 1):
                raise ValueError(f"it has format version {header['format_version']}; upgrade cutplane to read it")
            return build(header, dict(arrays))
    except _DAMAGE as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else getattr(error, "strerror", None) or error
        raise ProblemError(f"cannot read the {noun} {path}: {cause}") from None
