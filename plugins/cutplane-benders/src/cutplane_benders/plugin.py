"""What the package offers to cutplane."""

from collections.abc import Callable

from cutplane import Problem, hookimpl

cutplane_api = 1


@hookimpl
def cutplane_problems() -> dict[str, Callable[..., Problem]]:
    return {}
