"""The paper's cut rule."""

import attrs

from cutplane.plugin import Cut, Run


@attrs.frozen
class Central:
    """Cut through the centre."""

    def start(self, run: Run) -> "_Cutting":
        return _Cutting(run)


@attrs.frozen
class _Cutting:
    run: Run

    def apply(self, cut: Cut) -> bool:
        return self.run.region.cut(cut, 0.0)
