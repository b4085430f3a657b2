"""The checks for a localizer's region, and for each optional ability that it has.

A region is held only to points that no valid cut can remove, so it may drop cuts, deepen them to the best value, or
put its centre where it likes.
"""

import contextlib
import math
import numbers
from collections.abc import Callable
from typing import Any, cast

import numpy as np

from cutplane.plugin import CutTable, HasLevel, Matrix, Run, Settles
from cutplane.testing.harness import Call, Setting, Watcher, expect, finish, in_every_setting, watch
from cutplane.testing.subject import Subject

_ITERATIONS = 40


def cut_moves_the_center(subject: Subject) -> None:
    def watcher(call: Call) -> Any:
        before = np.array(call.run.region.center)
        alive = call.proceed()
        _expect_flag(alive, "cut")
        after = np.asarray(call.run.region.center)
        if alive and call.trial.is_open(call.run):
            expect(
                after.shape == before.shape and np.isfinite(after).all(),
                f"After a cut its center is {after!r:.80}. Keep it a finite vector, or return False from cut.",
            )
            expect(
                not np.array_equal(after, before) or not np.array_equal(call.arguments[0].point, before),
                "A cut through its center left center where it was. Update center in cut.",
            )
        return alive

    watch(subject, watcher, _ITERATIONS)


def vertices_hold_the_optimum(subject: Subject) -> None:
    from scipy.optimize import nnls

    def inspect(run: Run, region: Any, survivors: Matrix) -> None:
        vertices = np.asarray(region.vertices())
        expect(
            vertices.ndim == 2 and len(vertices) and vertices.shape[1] == run.dimension and np.isfinite(vertices).all(),
            f"Its vertices have shape {vertices.shape}, or are not finite. Return finite points, one to a row.",
        )
        for x in survivors[:3]:
            offsets = (vertices - x) / (np.abs(vertices - x).max() or 1.0)
            distance = nnls(np.vstack([offsets.T, np.ones(len(offsets))]), np.eye(run.dimension + 1)[-1])[1]
            expect(
                distance <= 1e-6,
                f"At iteration {run.iterations} the hull of its vertices misses {x}, which no valid cut removes. The "
                "region must hold the box at first, and lose only what a cut removes; the hull must hold the region.",
            )

    _watch_ability(subject, "vertices", inspect)


def volume_is_an_upper_bound(subject: Subject) -> None:
    from scipy.spatial import ConvexHull, QhullError

    def inspect(run: Run, region: Any, survivors: Matrix) -> None:
        claimed, held = _number(region.log_volume, "log_volume"), 0.0
        if len(survivors) > run.dimension:
            with contextlib.suppress(QhullError):
                held = ConvexHull(survivors).volume if run.dimension > 1 else float(np.ptp(survivors))
        expect(
            not held or claimed >= math.log(held) - 1e-6,
            f"At iteration {run.iterations} its log_volume is {claimed:.4g}, but it must hold a set of volume "
            f"{held:.4g}. Give the natural logarithm of the volume, or of an upper bound.",
        )

    _watch_ability(subject, "log_volume", inspect)


def diameter_is_an_upper_bound(subject: Subject) -> None:
    def inspect(run: Run, region: Any, survivors: Matrix) -> None:
        spread = float(np.linalg.norm(survivors[:, None] - survivors, axis=-1).max(initial=0.0)) * (1 - 1e-6)
        for enough in (spread / 2, spread, math.inf):
            claimed = _number(region.diameter(enough), "diameter")
            expect(
                claimed > enough or claimed >= spread,
                f"At iteration {run.iterations} its diameter({enough:.4g}) is {claimed:.4g}, but it must hold points "
                f"{spread:.4g} apart. Return an upper bound on the diameter, or a number above enough.",
            )

    _watch_ability(subject, "diameter", inspect)


def estimate_is_a_number(subject: Subject) -> None:
    _watch_ability(subject, "estimate", lambda run, region, survivors: _number(region.estimate, "estimate"))


def weights_name_cuts(subject: Subject) -> None:
    def inspect(run: Run, region: Any, survivors: Matrix) -> None:
        ids, weights = map(np.asarray, region.weights())
        expect(
            ids.ndim == 1 and ids.shape == weights.shape,
            f"Its weights gave shapes {ids.shape} and {weights.shape}. Return (ids, weights), vectors of one length.",
        )
        expect(
            np.isin(ids, [-1, *(cut.id for cut in run.cuts(100 * _ITERATIONS))]).all(),
            "Its weights name cuts that do not exist. Return the cut.id of each cut, and −1 for a side of the box.",
        )
        expect(
            np.isfinite(weights).all() and (weights >= -1e-9 * np.abs(weights).max(initial=0.0)).all(),
            "Some of its weights are negative or not finite. Mind the sign of the multipliers, and clip them at 0.",
        )

    _watch_ability(subject, "weights", inspect)


def set_level_leaves_room(subject: Subject) -> None:
    def watcher(call: Call) -> Any:
        run, alive = call.run, call.proceed()
        if not alive or run.level == math.inf:
            return alive
        alive = _expect_flag(cast("HasLevel", run.region).set_level(run.level), "set_level")
        expect(
            alive or run.level < call.trial.minimum + 1e-3 or not call.trial.is_open(run),
            "Its set_level returned False although better points are left. Deepen each objective cut to "
            "value + normal·(x − point) ≤ level, and no further.",
        )
        return alive

    _watch_if(subject, "set_level", watcher)


def settle_satisfies_the_table(subject: Subject) -> None:
    def watcher(call: Call) -> Any:
        run, alive = call.run, call.proceed()
        if not alive or not call.trial.is_open(run):
            return alive
        table = CutTable(run, 50)
        for cut in run.cuts(50):
            table.add(cut)
        for limit in (1, 10_000):
            count, alive = cast("Settles", run.region).settle(table, run.level, limit)
            expect(0 <= count <= limit, f"Its settle made {count} cuts with limit={limit}. Stop at the limit.")
            if not _expect_flag(alive, "settle"):
                return False
            x = np.asarray(run.region.center)
            depths = [cut.depth(x, run.level) / np.linalg.norm(cut.normal) for cut in table.cuts]
            expect(
                count == limit or max(*depths, *(run.lower - x), *(x - run.upper)) <= 1e-7 * (1 + np.abs(x).max()),
                "Its settle stopped below the limit while center violates the table or the box. Keep cutting.",
            )
        return True

    _watch_if(subject, "settle", watcher)


def _watch_ability(subject: Subject, member: str, inspect: Callable[[Run, Any, Matrix], object]) -> None:
    """Inspect a region that has `member` before each cut."""

    def watcher(call: Call) -> Any:
        inspect(call.run, call.run.region, call.trial.survivors(call.run))
        return call.proceed()

    _watch_if(subject, member, watcher)


def _watch_if(subject: Subject, member: str, watcher: Watcher) -> None:
    def test(setting: Setting) -> None:
        session = setting.open(subject, watcher, _ITERATIONS)
        if hasattr(session.progress.run.region, member):
            finish(session)

    in_every_setting(subject, test)


def _number(value: Any, name: str) -> float:
    expect(
        isinstance(value, numbers.Real) and not math.isnan(value),
        f"Its {name} is {value!r:.80}. Make it a float that is not NaN; log_volume and estimate are not methods.",
    )
    return float(value)


def _expect_flag(alive: Any, name: str) -> bool:
    expect(
        isinstance(alive, bool | np.bool_),
        f"Its {name} returned {alive!r:.80}. Return True while the region can go on, and False when it cannot.",
    )
    return bool(alive)
