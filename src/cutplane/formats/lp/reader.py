"""Checking the text of an LP file before and after HiGHS reads it."""

import re
from pathlib import Path

from cutplane.formats.files import note, quote, read_text
from cutplane.formats.lp.highs import TOO_SMALL, read_model
from cutplane.formats.lp.stand_ins import StandIns
from cutplane.formats.model import Model
from cutplane.problem import Problem, ProblemError

_COMMENT = re.compile(r"\\[^\n]*")
_OTHER_SPACE = re.compile(r"[^\S\n ]")
_END = re.compile(r"^ *end *$", re.IGNORECASE | re.MULTILINE)
# In continuous variables, these sections hold ordinary rows.
_MORE_ROWS = re.compile(r"^ *(lazy +constraints|user +cuts)( +[0-9])? *$", re.IGNORECASE | re.MULTILINE)
_GLPK_CONSTANT = re.compile(r"\\\* constant term = (\S+) \*\\")
# Names may hold nearly anything, so 1,5 and 2(x + y) and x/2 would each quietly make a new variable.
_ARITHMETIC = re.compile(r"^[,(]|/[0-9.]+$|^(nan|inf|infinity)$", re.IGNORECASE)


def read(path: Path) -> Problem:
    original = read_text(path)
    text = _OTHER_SPACE.sub(" ", _COMMENT.sub("", original))
    end = _END.search(text)
    if not end:
        raise ProblemError("it has no line 'End': it is cut short, or is not in CPLEX LP format")
    if text[end.end() :].strip():
        line = text.count("\n", 0, end.start()) + 1
        raise ProblemError(f"line {line}: there is more text after 'End'")
    problem = _model(_MORE_ROWS.sub("", text) + "\n").to_problem()
    if constant := _GLPK_CONSTANT.search(original):
        note(path, f"the objective's constant, {quote(constant[1])}, stands only in a comment, and is left out")
    return problem


def _model(text: str) -> Model:
    stand_ins = StandIns(text)
    text = stand_ins.hide_indices(text)
    try:
        try:
            model = read_model(text)
        except ProblemError as error:
            if str(error) != TOO_SMALL:
                raise
            model = read_model(stand_ins.hide_small_terms(text))
        for name in model.names:
            has_symbol = not name.isascii() and not all(letter.isascii() or letter.isalpha() for letter in name)
            if has_symbol or _ARITHMETIC.search(name) or name.count("(") != name.count(")") or stand_ins.is_index(name):
                raise ProblemError(
                    f"{quote(name)} would be read as one variable's name; write terms as in 1.5 x - 2 y, or rename it"
                )
    except ProblemError as error:
        raise ProblemError(stand_ins.show_indices(str(error))) from None
    return stand_ins.restore(model)
