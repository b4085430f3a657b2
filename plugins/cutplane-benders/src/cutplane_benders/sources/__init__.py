"""Reading a model from whatever the user holds."""

import importlib
import os
from pathlib import Path
from typing import Any

from cutplane_benders.model import Model, ModelError
from cutplane_benders.sources import files, highs_models, smps

_READERS = {"linopy": "linopy_models", "pyomo": "pyomo_models"}


def read(model: Any, *, scenarios: int | None = None, seed: int = 0) -> Model:
    """The arrays of a HiGHS, linopy or Pyomo model, or of an MPS, LP or SMPS core file."""
    path = Path(os.fsdecode(model)) if isinstance(model, str | os.PathLike) else None
    if path is not None:
        _check_file(path)
    if path is not None and smps.is_core(path):
        return smps.read(path, scenarios, seed)
    if scenarios is not None:
        raise ModelError("`scenarios` draws from the distribution of an SMPS model, and this is not one")
    if path is not None:
        return files.read(path)
    if isinstance(model, Model):
        return model
    if isinstance(model, highs_models.KINDS):
        return highs_models.read(model)
    for kind in type(model).__mro__:
        if reader := _READERS.get(kind.__module__.partition(".")[0]):
            found: Model = importlib.import_module(f"{__name__}.{reader}").read(model)
            return found
    is_network = type(model).__module__.startswith("pypsa")
    raise ModelError(
        f"cannot read a {type(model).__name__}: give a highspy.Highs, a linopy or Pyomo model, or the path of an MPS, "
        f"LP or SMPS core file{'. A network gives its model by `optimize.create_model()`' if is_network else ''}"
    )


def _check_file(path: Path) -> None:
    try:
        if not path.is_file():
            raise ModelError(f"{path} is a folder, not a file" if path.is_dir() else f"there is no file {path}")
    except OSError as error:
        raise ModelError(f"cannot read {path}: {error.strerror}") from None
