"""Reading a model from whatever the user holds."""

from typing import Any

from cutplane_benders.model import Model, ModelError


def read(model: Any, *, scenarios: int | None = None, seed: int = 0) -> Model:
    if isinstance(model, Model):
        return model
    raise ModelError(f"cannot read a {type(model).__name__}")
