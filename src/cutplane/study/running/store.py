"""A study's folder: study.json lists the rows, and runs/KEY.json holds each run. Both are plain, strict JSON."""

import contextlib
import json
import os
import uuid
from pathlib import Path
from typing import Any, NamedTuple

from cutplane.study.errors import StudyError

FORMAT = 1
_OPTIONAL: dict[str, Any] = {"baseline": None, "metrics": []}
"""Keys that a study.json of this format may lack."""


class Stored(NamedTuple):
    manifest: dict[str, Any]
    records: dict[str, dict[str, Any]]
    """By key; a run that has not been done has none."""


def write_atomically(path: Path, content: str | bytes) -> None:
    """Whenever the process is killed, `path` is either the old file or the whole new one."""
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            file.write(content.encode(errors="backslashreplace") if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        with contextlib.suppress(OSError):
            draft.unlink()
        raise StudyError(f"cannot write {path}: {error.strerror or error}") from None


class Store:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._manifest = folder / "study.json"

    def begin(self, manifest: dict[str, Any]) -> None:
        if self._manifest.exists() and "rows" not in (_read(self._manifest) or {}):
            raise StudyError(f"{self._manifest} is damaged or is not a study's; move it, or choose another folder")
        _write(self._manifest, manifest)

    def get(self, key: str) -> dict[str, Any] | None:
        """None if the run is missing or its file is damaged."""
        record = _read(self._folder / "runs" / f"{key}.json")
        return record if record and ("failure" in record or "result" in record) else None

    def put(self, key: str, record: dict[str, Any]) -> None:
        _write(self._folder / "runs" / f"{key}.json", record)

    def read(self) -> Stored:
        if "rows" not in (manifest := _read(self._manifest) or {}):
            raise StudyError(f"{self._folder} is not a study's folder: it has no readable study.json")
        keys = {row["key"] for row in manifest["rows"]}
        return Stored(_OPTIONAL | manifest, {key: record for key in sorted(keys) if (record := self.get(key))})


def _write(path: Path, content: dict[str, Any]) -> None:
    write_atomically(path, json.dumps({"format": FORMAT, **content}, allow_nan=False) + "\n")


def _read(path: Path) -> dict[str, Any] | None:
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None
    if not isinstance(content, dict) or not isinstance(content.get("format"), int):
        return None
    if content["format"] > FORMAT:
        raise StudyError(f"{path} has format {content['format']}, from a later release of cutplane; upgrade to read it")
    return content
