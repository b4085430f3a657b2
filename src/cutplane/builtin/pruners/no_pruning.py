"""The pruner that does nothing."""

import attrs

from cutplane.plugin import Run


@attrs.frozen
class NoPruning:
    """Keep every row."""

    def start(self, run: Run) -> "NoPruning":
        return self

    def prune(self) -> None:
        return None
