"""Rows in other units. The factors are powers of two, so that the problem stays exactly the same."""

from typing import Any

import numpy as np

from benchmarks.trial import functions
from benchmarks.trial.case import Case, Function, Measure, equations, revise
from benchmarks.trial.changes.wrapping import wrapped


def other_units(case: Case, random: np.random.Generator) -> Case | None:
    """Each row is multiplied by up to 10^±3, 10^±6 or 10^±12."""
    if not any(row.given is not None for row in case.rows):
        return None
    spread = int(random.choice([10, 20, 40]))
    return revise(case, rows=tuple(_scaled(row, random, spread) for row in case.rows))


def other_units_inside(case: Case, random: np.random.Generator) -> Case | None:
    """Each matrix inequality F ⪰ 0 becomes DFD ⪰ 0, for a diagonal D with entries of up to 10^±3 or 10^±9."""
    if not any(row.form == "matrix" for row in case.rows):
        return None
    spread = int(random.choice([10, 30]))
    rows = [_congruent(row, random, spread) if row.form == "matrix" else row for row in case.rows]
    return revise(case, rows=tuple(rows))


def _scaled(row: Function, random: np.random.Generator, spread: int) -> Function:
    if row.given is None:
        return row
    count = len(row.data[1]) if row.form in ("linear", "equations") else None
    factor: Any = 2.0 ** random.integers(-spread, spread + 1, count)
    match row.form, row.data:
        case "linear", (A, b):
            scaled = functions.linear(factor[:, None] * A, factor * b)
        case "equations", (E, e):
            scaled = equations(factor[:, None] * E, factor * e)
        case "quadratic-row", (Q, a, b):
            scaled = functions.quadratic_row(factor * Q, factor * a, factor * b)
        case "cone", (A, b, c, d, norm):
            scaled = functions.cone(factor * A, factor * b, factor * c, factor * d, norm)
        case "matrix", (F0, F):
            scaled = functions.matrix_inequality(factor * F0, factor * F)
        case _:
            given = wrapped(row.given, lambda x, value, slope: (factor * value, factor * slope))
            scaled = Function(given, _times(row.measure, factor))
    return scaled._replace(unit=factor * row.unit)


def _congruent(row: Function, random: np.random.Generator, spread: int) -> Function:
    """The judge keeps the natural matrix. If that is broken by v, DFD is broken by at least v·min(D)²."""
    F0, F = row.data
    diagonal = 2.0 ** random.integers(-spread, spread + 1, len(F0))
    factors, least = np.outer(diagonal, diagonal), diagonal.min() ** 2
    given = functions.matrix_inequality(factors * F0, factors * F).given
    return Function(given, _times(row.measure, least), unit=least * row.unit)


def _times(measure: Measure, factor: float) -> Measure:
    def scaled(x: Any) -> tuple[Any, Any]:
        values, terms = measure(x)
        return factor * values, factor * terms

    return scaled
