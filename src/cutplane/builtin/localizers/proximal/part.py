"""The part and its options."""

from typing import ClassVar

import attrs

from cutplane.plugin import Region, Run, option


@attrs.frozen
class Proximal:
    """Step from the best point to where the cuts' model, plus a penalty on distance, is least (Lemaréchal, Kiwiel)."""

    size: int = option(2000, "the most cuts kept, unless a step rests on more; the longest unused go first", at_least=4)
    memory: int = option(
        100, "vectors for a smooth function's curvature, of which a long run gets more; 0 for none", at_least=0
    )
    max_variables: ClassVar[int] = 100_000

    def start(self, run: Run) -> Region:
        from cutplane.builtin.localizers.proximal.region import ProximalRegion

        return ProximalRegion(run, min(self.size, 6 * run.dimension + 50), self.memory)
