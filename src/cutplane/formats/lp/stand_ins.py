"""Names that stand in for what HiGHS's LP reader would refuse or drop."""

import itertools
import re
from collections.abc import Hashable
from typing import TypeVar

import attrs
import numpy as np
from scipy import sparse

from cutplane.formats.lp.highs import SMALLEST
from cutplane.formats.model import Model

Key = TypeVar("Key", bound=Hashable)

_SMALL = 4 * SMALLEST
"""With a margin, since a quadratic term's coefficient is halved before HiGHS judges it."""
_IN_NAME = r"[^\s+\-*^<>=:\[\]]"
_NAME = rf"(?![0-9./]){_IN_NAME}+"
# A quadratic term is in brackets too, but holds * or ^.
_INDEX = re.compile(rf"\[(?<={_IN_NAME}\[|\]\[)(?:[^\s\[\]*^]|\[[^\s\[\]*^]*\])*+\]")
_KEYWORD = r"(?:(?:subject|such) +(?:to|that)|st|s\.t\.|st\.|bounds?|end)(?!\S)"
# The first branches pass over sides and names, so that their digits are not taken for coefficients.
_TERM = re.compile(
    rf"[<>=][\s+\-]*[0-9.]+(?:e[+-]?[0-9]+)?|{_NAME}|"
    rf"(?P<sign>[+-]\s*)?(?P<number>(?>[0-9]*\.?[0-9]+\.?(?:e[+-]?[0-9]+)?))"
    rf"(?:\s*(?!{_KEYWORD})(?P<name>(?>{_NAME}))(?!\s*:)(?P<product>\s*\^\s*2|\s*\*\s*(?P<other>{_NAME}))?)?",
    re.IGNORECASE,
)


class StandIns:
    """Rewrites a file's text, and then undoes that in the model and in messages."""

    def __init__(self, text: str) -> None:
        marks = (f"_{count}_q" for count in itertools.count(len(text)))
        self._mark = next(mark for mark in marks if mark not in text)
        self._indices: dict[str, int] = {}
        self._terms: dict[tuple[float, str], int] = {}

    def hide_indices(self, text: str) -> str:
        """Replace the brackets of names such as x[0,a], as Gurobi and SCIP write them."""
        return _INDEX.sub(lambda index: f"{self._mark}i{_number(self._indices, index[0])}_", text)

    def show_indices(self, text: str) -> str:
        if self._mark not in text:
            return text
        indices = list(self._indices)
        return re.sub(rf"{self._mark}i([0-9]+)_", lambda index: indices[int(index[1])], text)

    def is_index(self, name: str) -> bool:
        """Whether `name` is brackets with no name before them, as in 2[x+y]."""
        return name.startswith(f"{self._mark}i")

    def hide_small_terms(self, text: str) -> str:
        """Make each term with a tiny coefficient a variable of its own."""
        return _TERM.sub(self._hidden_term, text)

    def restore(self, model: Model) -> Model:
        """The model of the original text."""
        if self._terms:
            terms = {f"{self._mark}t{number}": term for term, number in self._terms.items()}
            kept = [j for j, name in enumerate(model.names) if name not in terms]
            places = {model.names[j]: place for place, j in enumerate(kept)}
            factors, names = zip(*(terms.get(name, (1.0, name)) for name in model.names), strict=True)
            # The variables that HiGHS saw are this matrix times the user's.
            expand = sparse.csr_array((factors, (np.arange(len(names)), [places[name] for name in names])))
            model = attrs.evolve(
                model,
                names=list(places),
                Q=expand.T @ model.Q @ expand,
                c=expand.T @ model.c,
                A=model.A @ expand,
                lower=model.lower[kept],
                upper=model.upper[kept],
            )
        return attrs.evolve(model, names=self.show_indices("\n".join(model.names)).split())

    def _hidden_term(self, term: re.Match[str]) -> str:
        if not term["name"] or not 0 < (value := float(term["number"])) <= _SMALL:
            return term[0]
        sign, name = term["sign"] or "", term["name"]
        stand_in = f"{self._mark}t{_number(self._terms, (value, name))}"
        factor = f" * {term['other'] or name}" if term["product"] else ""
        # The zero term keeps the variables in their order.
        return f"{sign}0 {name}{factor} {sign.strip() or '+'} {stand_in}{factor}"


def _number(numbers: dict[Key, int], key: Key) -> int:
    return numbers.setdefault(key, len(numbers))
