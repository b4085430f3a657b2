"""The schedule of a method that names none."""

import attrs

from cutplane.plugin import Run


@attrs.frozen
class OwnSchedule:
    """Leave the timing to the pruner and its options."""

    def start(self, run: Run) -> "OwnSchedule":
        return self

    def is_due(self) -> bool:
        return True
