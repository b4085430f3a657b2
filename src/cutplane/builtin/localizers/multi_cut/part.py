"""The part, and when it hands over to the proximal bundle method."""

from typing import ClassVar

import attrs

from cutplane.builtin.localizers.proximal.part import Proximal
from cutplane.plugin import Region, Run


@attrs.frozen
class MultiCut:
    """For a Sum: step towards the least of the terms' own models (Ben-Ameur and Neto). Otherwise `proximal`."""

    max_variables: ClassVar[int] = Proximal.max_variables
    models_all_terms: ClassVar[bool] = True

    def start(self, run: Run) -> Region:
        from cutplane.builtin.localizers.multi_cut.region import MultiCutRegion

        previous, models = getattr(run, "region", None), run.term_models()
        if models is None:
            run.note("multi-cut ran as proximal, because the objective is no Sum with models.")
        elif previous is None:
            return MultiCutRegion(run, models, None)
        elif isinstance(previous, MultiCutRegion):
            if previous.models is not models:
                return MultiCutRegion(run, models, None)
            if previous.can_go_on(run.upper - run.lower):
                return MultiCutRegion(run, models, previous)
            run.note("multi-cut handed over to proximal, because its linear programs gave no proof.")
        return Proximal().start(run)
