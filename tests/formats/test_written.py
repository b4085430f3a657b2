"""Files as other tools write them. Those named after a tool were written by it, for small models solved by hand."""

import warnings
from pathlib import Path

import numpy as np
import pytest

import cutplane

FOLDER = Path(__file__).with_name("written")


@pytest.mark.parametrize(
    ("name", "optimum", "note"),
    [
        ("sense_comment.mps", 12, "maximised"),
        ("brackets.lp", 12, None),
        ("fixed_blank_name.mps", 2, None),
        ("tiny_coef.lp", 1, None),
        ("pulp.lp", 6.5, None),
        ("pulp.mps", 6.5, "maximised"),
        ("gurobi.lp", 8.75, None),
        ("gurobi.mps", 8.75, None),
        ("cplex.lp", 8.75, None),
        ("pyomo.lp", 8.25, None),
        ("pyomo.mps", 8.25, None),
        ("scip.lp", 17, None),
        ("scip.mps", 17, None),
        ("glpk.lp", 9, "constant, '7'"),
    ],
)
def test_the_optimum(name, optimum, note):
    with warnings.catch_warnings(record=True, action="always") as notes:
        problem = cutplane.load(FOLDER / name)
    assert [(note in str(given.message), given.filename) for given in notes] == [(True, __file__)] * bool(note)
    result = cutplane.solve(problem)
    assert (result.status, result.value) == ("optimal", pytest.approx(optimum, rel=2e-6))


@pytest.mark.parametrize(("sense", "maximize"), [("MIN", False), ("MAX", True)])
def test_objsense_wins_over_the_comment(read, sense, maximize):
    text = (FOLDER / "sense_comment.mps").read_text().replace("ROWS", f"OBJSENSE\n {sense}\nROWS")
    with warnings.catch_warnings(action="error"):
        assert read("mps", text)["maximize"] == maximize


def test_many_empty_blocks():
    first, *others = cutplane.load(FOLDER / "many_blocks.dat-s").constraints
    assert first.matrix(np.arange(100.0)).tolist() == [[99, 0], [0, 0]]
    assert len(others) == 999
    assert not any(block.matrix(np.ones(100)).any() for block in others)
