"""How the checks of `verify` say no."""

from typing import Any


class RefusalError(Exception):
    """Its text completes the sentence "Refused: …"."""


def require(condition: Any, fault: str) -> None:
    if not condition:
        raise RefusalError(fault)
