"""The paper's query rule."""

import attrs

from cutplane.plugin import Run, Vector


@attrs.frozen
class Center:
    """Ask at the region's centre."""

    def start(self, run: Run) -> "Center":
        return self

    def point(self, center: Vector) -> Vector:
        return center
