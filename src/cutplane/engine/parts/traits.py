"""What the parts of a method can do. The engine reads that here, each time that a region starts.

A part states a trait by having an attribute of its name. docs/parts.md lists them for authors of parts.
"""

import attrs

from cutplane.plugin import Method, Region
from cutplane.problem.problem import MAX_DENSE_VARIABLES


@attrs.frozen
class Traits:
    max_variables: int = MAX_DENSE_VARIABLES
    """The localizer takes no more free variables than this."""
    models_all_terms: bool = False
    """The localizer uses `run.term_models`, so all terms of a `Sum` get models, but for the affine ones."""
    remembers: bool = False
    """The cut rule can use a cut that was made away from the centre."""
    target_share: float = 0.0
    """The cut rule calls the region's `set_aim` with this share of the gap."""

    has_estimate: bool = False
    """This and the next four say which of its optional members the region has."""
    has_weights: bool = False
    has_aim: bool = False
    takes_blocks: bool = False
    asks_for_room: bool = False
    learns_units: bool = True
    """The cuts that were made are enough to show the variables' units. By default, unless it `asks_for_room`."""
    keeps_cuts: bool = False
    """The region reads the stored cuts itself when it starts. This is also the default of the next four."""
    may_cycle: bool = False
    """It has no volume that must shrink, so its centre may come back to a point."""
    has_slow_bound: bool = False
    """With many variables, its bound comes too late to show that the search box is too small."""
    has_rough_weights: bool = False
    """Its weights seldom make a proof as they are, so least squares is tried each time."""
    steps_by_model: bool = False
    """Its centre is chosen for the value that the objective's cuts promise there."""

    @classmethod
    def of(cls, method: Method) -> "Traits":
        """Those that are known before there is a region."""
        stated: dict[str, object] = dict.fromkeys(("max_variables", "models_all_terms"), method.localizer)
        stated |= dict.fromkeys(("remembers", "target_share"), method.cut_rule)
        return cls(**{name: getattr(part, name) for name, part in stated.items() if hasattr(part, name)})

    def with_region(self, region: Region) -> "Traits":
        members = {name: hasattr(region, member) for name, member in _MEMBERS.items()}
        keeps_cuts = bool(getattr(region, "keeps_cuts", False))
        defaults = dict.fromkeys(_OF_A_BUNDLE, keeps_cuts) | {"learns_units": not members["asks_for_room"]}
        stated = {name: bool(getattr(region, name, default)) for name, default in defaults.items()}
        return attrs.evolve(self, **members, **stated)


_MEMBERS = {
    "has_estimate": "estimate",
    "has_weights": "weights",
    "has_aim": "set_aim",
    "takes_blocks": "take_cuts",
    "asks_for_room": "is_cramped",
}
_OF_A_BUNDLE = ("keeps_cuts", "may_cycle", "has_slow_bound", "has_rough_weights", "steps_by_model")
