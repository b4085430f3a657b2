"""The checks for a `Function` and a `Family`: all that one says of itself must agree with its values."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

from cutplane.plugin import Indices, Matrix, Vector
from cutplane.problem import Affine, Family, Function, Linear, QuadraticForm
from cutplane.testing.harness import expect, under_test

_ROUNDING = 1e-9
_ROWS = 30
"""Of a family with more rows, a sample of this many is checked."""
_FAR = 1e30


def check_function(function: Function, points: Any = None) -> None:
    """Raise `ConformanceError` if a slope is no subgradient, or a stated member disagrees with the values.

    `points`, one to a row, are needed if it has no `dimension`, or may not be called everywhere. It is then called only
    at them and between them.

    >>> import cutplane
    >>> check_function(cutplane.L1Residual([[1, 2], [3, 4]], [5, 6]))
    """

    def answer(x: Vector, source: Function = function) -> tuple[Vector, Matrix]:
        value, slope = _call(source, x)
        return _numbers(value, (), "value")[None], _numbers(slope, x.shape, "subgradient")[None]

    with under_test(f"The function {type(function).__name__}"):
        expect(isinstance(function, Function), "Pass an instance of a subclass of cutplane.Function.")
        expect(function.is_convex or function.is_concave, "It says that it is neither convex nor concave.")
        tried = _points(function, points)
        signs = [sign for sign, is_stated in ((1, function.is_convex), (-1, function.is_concave)) if is_stated]
        for sign in signs:
            _expect_subgradients(answer, tried, sign)
        for x in tried:
            value = answer(x)[0]
            _expect_magnitude(_call(function.magnitude, x), least=abs(value[0]))
            for name, kind in (("as_affine", Affine), ("as_quadratic", QuadraticForm)):
                if (twin := getattr(function, name)()) is not None:
                    expect(isinstance(twin, kind), f"Its {name} must return None or a cutplane.{kind.__name__}.")
                    _expect_same(answer(x, twin)[0], value, name)
            if function.is_bounded and points is None:
                with np.errstate(all="ignore"):
                    far = signs[0] * _call(function, _FAR * x)[0]
                expect(not far < -(_FAR**0.5) * (1 + abs(value[0])), "It says is_bounded, but goes on without limit.")


def check_family(family: Family, points: Any = None) -> None:
    """Raise `ConformanceError` if a slope is no subgradient, or a short cut disagrees with `values`.

    `points` are as for `check_function`.

    >>> import cutplane
    >>> check_family(cutplane.Linear([[1, 2], [3, 4]], [5, 6]))
    """

    def answer(x: Vector) -> tuple[Vector, Matrix]:
        slopes = [_numbers(_call(family.subgradient, x, int(row)), x.shape, "subgradient") for row in rows]
        return _numbers(_call(family.values, x, rows), rows.shape, "values"), np.array(slopes)

    with under_test(f"The family {type(family).__name__}"):
        expect(isinstance(family, Family), "Pass an instance of a subclass of cutplane.Family.")
        expect(family.size > 0, "It has no rows to check.")
        tried = _points(family, points)
        rows = np.random.default_rng(0).permutation(family.size)[:_ROWS]
        _expect_subgradients(answer, tried, 1)
        kept = [family.values(x, rows) for x in tried]
        expect(not np.shares_memory(kept[0], kept[1]), "Its values are overwritten later. Return a new array.")
        linear = family.as_linear()
        expect(linear is None or isinstance(linear, Linear), "Its as_linear must return None or a cutplane.Linear.")
        for x, values in zip(tried, kept, strict=True):
            scanned = _numbers(_call(family.scan, x), (family.size,), "scan")
            _expect_same(scanned[rows], values, "scan")
            if linear is not None:
                _expect_same(linear.scan(x), scanned, "as_linear")
            _expect_magnitude(_call(family.magnitude, x, int(rows[0])), least=0.0)
            _expect_clearance(family, x, rows, scanned, tried if points is not None else None)
        _expect_same(_call(family.largest, tried, rows), np.max(kept, axis=0), "largest")


def _points(subject: Function | Family, given: Any) -> Matrix:
    """Those given; or else some of several sizes, in plain units and in those of the data. The round ones hit kinks."""
    n = subject.dimension
    if given is not None:
        points = np.array(given, dtype=np.float64)
        is_shaped = points.ndim == 2 and len(points) > 1 and n in (None, points.shape[1])
        expect(is_shaped, "Give two or more points, one to a row, with an entry for each variable.")
        n = points.shape[1]
    expect(n, "It has no dimension. State one, or pass points.")
    assert n is not None
    units = np.ones(n)
    if (data := subject.data_for_units()) is not None:
        A, b = data
        expect(A.shape == (len(b), n), f"Its data_for_units must give an A of shape {len(b), n}, not {A.shape}.")
        columns = np.asarray(abs(A).sum(axis=0)).ravel()
        np.divide(np.abs(b[np.isfinite(b)]).sum(), columns, out=units, where=columns > 0)
    if given is not None:
        return points
    draws = np.random.default_rng(0).normal(size=(3, n)) * [[0.1], [1], [10]]
    return np.vstack([np.zeros(n), np.ones(n), draws, -draws, draws * units, -draws * units])


def _call(method: Callable[..., Any], *arguments: Any) -> Any:
    copies = [argument.copy() if isinstance(argument, np.ndarray) else argument for argument in arguments]
    answer = method(*copies)
    name = getattr(method, "__name__", "__call__")
    expect(all(map(np.array_equal, arguments, copies)), f"Its {name} changed an array that it got. Work on a copy.")
    return answer


def _numbers(answer: Any, shape: tuple[int, ...], name: str) -> Vector:
    array = np.array(answer, dtype=np.float64)
    is_sound = array.shape == shape and (array < np.inf).all()
    expect(is_sound, f"Its {name} gave {answer!r:.80}. Return finite numbers, of shape {shape}.")
    return array


def _expect_subgradients(answer: Callable[[Vector], tuple[Vector, Matrix]], points: Matrix, sign: int) -> None:
    """Each tangent must lie below the values. Long steps show a wrong bend, and short ones a slightly wrong slope."""
    answers = [answer(x) for x in points]
    for x, (values, slopes) in zip(points, answers, strict=True):
        expect(np.array_equal(answer(x)[0], values), "Two calls at one point differ. Keep nothing between calls.")
        for other, share in itertools.product(points, (1, 1e-2, 1e-4)):
            y = x + share * (other - x)
            there = answer(y)[0]
            rounding = _ROUNDING * (np.abs(values) + np.abs(there) + np.abs(slopes) @ (np.abs(x) + np.abs(y)))
            if (sign * (values + slopes @ (y - x)) > sign * there + np.nan_to_num(rounding)).any():
                side, shape = ("above", "convex") if sign > 0 else ("below", "concave")
                expect(False, f"Its tangent at {x} lies {side} it at {y}. The slope is wrong, or it is not {shape}.")


def _expect_same(stated: Vector, values: Vector, name: str) -> None:
    rounding = _ROUNDING * np.abs(values[np.isfinite(values)]).max(initial=1.0)
    is_same = np.shape(stated) == values.shape and np.allclose(stated, values, rtol=0, atol=rounding)
    expect(is_same, f"Its {name} gives {stated}, where its values give {values}.")


def _expect_magnitude(magnitude: float | None, least: float) -> None:
    is_sound = magnitude is None or least * (1 - _ROUNDING) <= magnitude < np.inf
    expect(is_sound, f"Its magnitude is {magnitude}. Add up absolute values: it must be at least {least:g}.")


def _expect_clearance(family: Family, x: Vector, rows: Indices, values: Vector, targets: Matrix | None) -> None:
    """Go nearly as far as each row is said to hold: towards the targets if there are any, and else straight uphill."""
    if (distances := _call(family.clearance, x, values)) is None:
        return
    expect(np.shape(distances) == values.shape, "Its clearance must give a distance for every row.")
    expect((distances[values > 0] < 0).all(), "Its clearance must be negative for a violated row.")
    for row in rows[(distances[rows] > 0) & np.isfinite(values[rows])]:
        for step in [_FAR * family.subgradient(x, int(row))] if targets is None else targets - x:
            y = x + step * 0.999 * distances[row] / max(float(np.linalg.norm(step)), distances[row])
            holds = family.values(y, np.array([row]))[0] <= _ROUNDING * (1 + abs(values[row]))
            expect(holds, f"Its clearance of row {row} at {x} is {distances[row]:g}, but the row is violated at {y}.")
