"""Parts with one fault each."""

import itertools
import math
import types

import attrs
import numpy as np

from cutplane.builtin import Deep, MaxResidual, Models
from cutplane.builtin.localizers.ellipsoid.region import EllipsoidRegion
from cutplane.builtin.localizers.simplex.region import SimplexRegion
from cutplane.plugin import option


def part(**members):
    """A part whose state has these methods, each of which is given the run first."""

    @attrs.frozen
    class Faulty:
        """It has a fault."""

        def start(self, run):
            return types.SimpleNamespace(**{name: types.MethodType(member, run) for name, member in members.items()})

    return Faulty()


def localizer(base=EllipsoidRegion, shrink=0.0, **members):
    """A built-in region with some members replaced, started on a box that is smaller by the share `shrink`."""

    @attrs.frozen
    class Faulty:
        """It has a fault."""

        def start(self, run):
            return type("Region", (base,), members)(run.lower, run.upper - shrink * (run.upper - run.lower))

    return Faulty()


def constant(value):
    return property(lambda self: value, lambda self, other: None)


def worst(run, x):
    return MaxResidual().start(run).select(x)


def place_of_worst(run, x):
    row = worst(run, x)
    return None if row is None else int(np.searchsorted(run.constraints.active, row))


def worst_of_first_rows(run, x):
    rows = run.constraints.active[:-1]
    return next(iter(rows[run.constraints.values(x, rows) > 0]), None)


def scribble(run, x):
    row = worst(run, x)
    x.setflags(write=True)
    x += 1e-3
    return row


def normalise_in_place(region, cut, depth):
    normal = cut.normal
    normal /= 2
    return EllipsoidRegion.cut(region, cut, depth / 2)


def slack_at_center(run):
    rows, x = run.constraints.active, np.clip(run.region.center, run.lower, run.upper)
    return rows[run.constraints.values(x, rows) < -0.1]


def slacker_half_once(run):
    """It is right on most problems."""
    if run.iterations != 10 * run.dimension:
        return None
    rows, x = run.constraints.active, np.clip(run.region.center, run.lower, run.upper)
    return rows[np.argsort(run.constraints.values(x, rows))[: len(rows) // 2]]


def never_gives_out(run, cut):
    run.region.cut(cut, run.depth(cut))
    return True


def combined(run, x):
    rows = run.constraints.active
    weights = np.maximum(run.constraints.values(x, rows), 0)
    return run.constraints.cut(x, rows, weights) if weights.any() else None


def deepened(run, x):
    cut = combined(run, x)
    return cut and cut._replace(value=2 * cut.value)


def turned_round(run, x):
    cut = combined(run, x)
    return cut and cut._replace(value=-cut.value)


def shift_the_center(run, center):
    run.region.center[0] += 1e-3
    return center


def loop(*arguments):
    while True:
        try:
            math.sqrt(2)
        except Exception:
            continue


def flipped(region, cut, depth):
    return EllipsoidRegion.cut(region, cut._replace(normal=-cut.normal), depth)


@attrs.define
class Thawed:
    """Its options can be changed."""

    def start(self, run):
        return Deep().start(run)


@attrs.frozen
class Unexplained(Deep):
    pass


@attrs.frozen
class BareOption(Deep):
    """Its option has no description."""

    size: int = 3


@attrs.frozen
class Doubling(Deep):
    """Its option changes whenever it is read."""

    size: int = attrs.field(default=3, converter=lambda size: 2 * size, metadata={"doc": "a size"})


@attrs.frozen
class Listed(Deep):
    """Its option cannot be written in a spec."""

    sizes: tuple = option((1, 2), "some sizes")


@attrs.frozen
class SharedGenerator:
    """All runs draw from one generator, which each start seeds anew."""

    def start(self, run):
        SHARED["generator"] = np.random.default_rng(0)
        return part(apply=lambda run, cut: run.region.cut(cut, SHARED["generator"].random() * run.depth(cut))).start(
            run
        )


@attrs.frozen
class Miscounting(Models):
    """It leaves a term without a group."""

    def start(self, run):
        return Models().start(run)._replace(groups=lambda count: np.arange(count - 1))


SHARED = {}
UNSEEDED = np.random.default_rng(0)
CALLS = itertools.count()

# The check that must fail, the part, and words of the advice.
CASES = [
    ("is_frozen", Thawed(), "@attrs.frozen"),
    ("is_documented", Unexplained(), "no docstring"),
    ("is_documented", BareOption(), "option size has no description"),
    ("spec_round_trips", Doubling(), "is read back as"),
    ("spec_round_trips", Listed(), "cannot be read back"),
    ("leaves_inputs_alone", part(select=scribble), "changed x"),
    ("leaves_inputs_alone", part(select=lambda run, x: x.sort()), "Work on a copy"),
    ("leaves_inputs_alone", localizer(cut=normalise_in_place), "Work on a copy"),
    ("leaves_inputs_alone", part(check=lambda run: run.region.center.fill(0)), "changed the region's centre"),
    ("is_repeatable", part(apply=lambda run, cut: run.region.cut(cut, UNSEEDED.random() * run.depth(cut))), "seed"),
    ("is_repeatable", part(check=lambda run: "enough" if run.iterations and not next(CALLS) % 37 else None), "differ"),
    ("runs_are_independent", SharedGenerator(), "holds all the state"),
    ("solves", localizer(cut=flipped), "the side"),
    ("solves", part(apply=lambda run, cut: True), "cuts run.region at every call"),
    ("cut_moves_the_center", localizer(cut=lambda region, cut, depth: True), "Update center"),
    ("cut_moves_the_center", localizer(cut=lambda region, cut, depth: None), "Return True while"),
    ("cut_moves_the_center", localizer(cut=lambda region, *_: not region.center.fill(np.nan)), "finite vector"),
    ("vertices_hold_the_optimum", localizer(cut=flipped), "hull of its vertices misses"),
    ("vertices_hold_the_optimum", localizer(shrink=0.5), "hold the box at first"),
    ("vertices_hold_the_optimum", localizer(vertices=lambda self: EllipsoidRegion.vertices(self).T), "one to a row"),
    ("volume_is_an_upper_bound", localizer(log_volume=constant(-30.0)), "natural logarithm"),
    ("diameter_is_an_upper_bound", localizer(diameter=lambda self, enough: 1e-3), "upper bound on the diameter"),
    ("estimate_is_a_number", localizer(estimate=constant(math.nan)), "not NaN"),
    ("weights_name_cuts", localizer(weights=lambda self: ([-1], [1.0, 1.0])), "one length"),
    ("weights_name_cuts", localizer(weights=lambda self: ([10**6], [1.0])), "cut.id"),
    ("weights_name_cuts", localizer(weights=lambda self: ([-1], [-1.0])), "negative"),
    (
        "set_level_leaves_room",
        localizer(SimplexRegion, set_level=lambda self, level: False),
        "no further",
    ),
    ("settle_satisfies_the_table", localizer(settle=lambda self, table, level, limit: (0, True)), "Keep cutting"),
    (
        "settle_satisfies_the_table",
        localizer(SimplexRegion, settle=lambda self, table, level, limit: SimplexRegion.settle(self, table, level, 99)),
        "Stop at the limit",
    ),
    ("selects_violated_rows", part(select=lambda run, x: 0), "only if run.constraints.values is above 0"),
    ("selects_violated_rows", part(select=place_of_worst), "place"),
    ("selects_violated_rows", part(select=lambda run, x: None, confirm=lambda run, x: -1), "confirm returned -1"),
    ("finds_a_violation", part(select=worst_of_first_rows), "rows [799] are violated"),
    ("finds_a_violation", part(select=lambda run, x: None, confirm=worst_of_first_rows), "confirm returned None"),
    ("prunes_row_numbers", part(prune=lambda run: run.constraints.active < 0), "not a mask"),
    ("keeps_needed_rows", part(prune=slack_at_center), "bind at the optimum"),
    ("cuts_keep_the_optimum", part(apply=lambda run, cut: run.region.cut(cut, 1.5 * run.depth(cut))), "no deeper"),
    ("cuts_keep_the_optimum", part(apply=lambda run, cut: run.region.cut(cut, -0.01)), "depth -0.01"),
    (
        "cuts_keep_the_optimum",
        part(apply=lambda run, cut: run.region.cut(cut, 0.0) and getattr(run.region, "set_level", bool)(-1e3)),
        "Pass run.level",
    ),
    ("passes_on_a_collapse", part(apply=never_gives_out), "Return False at once"),
    ("passes_on_a_collapse", part(apply=lambda run, cut: None), "Return what region.cut does"),
    ("selects_violated_rows", part(select=deepened), "removes a feasible point"),
    ("selects_violated_rows", part(select=turned_round), "does not remove x"),
    ("selects_violated_rows", part(select=lambda run, x: run.constraints.active), "whose residual is -"),
    ("gives_a_point", part(point=lambda run, center: run.best), "while run.best is None"),
    ("gives_a_point", part(point=lambda run, center: center[:1]), "run.dimension finite numbers"),
    ("gives_a_point", part(point=lambda run, center: center + run.level), "finite numbers"),
    ("leaves_inputs_alone", part(point=shift_the_center), "changed the region's centre"),
    ("is_repeatable", part(point=lambda run, center: center + UNSEEDED.normal(0, 1e-3, len(center))), "seed"),
    ("says_whether_it_is_due", part(is_due=lambda run: run.iterations % 10), "is_due returned 0"),
    ("is_repeatable", part(is_due=lambda run: UNSEEDED.random() < 0.5), "seed"),
    (
        "keeps_needed_rows",
        part(prune=lambda run: None, prune_now=lambda run: run.constraints.active),
        "bind at the optimum",
    ),
    ("keeps_needed_rows", part(prune=slacker_half_once), "on a random vertex"),
    ("solves_a_sum", Miscounting(), "one label for each"),
    ("gives_a_reason", part(check=lambda run: run.iterations > 50), "returned False"),
    ("lets_the_run_begin", part(check=lambda run: "no gain" if run.level >= math.inf else None), "being inf"),
]
