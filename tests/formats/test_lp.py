import re

import numpy as np
import pytest

from cutplane.formats import limits
from cutplane.problem import ProblemError
from tests.formats.samples import ARRAYS, INF, LP


def test_a_repeated_variable_is_summed(read):
    assert read("lp", LP.replace("cap: 2 x", "cap: x + x")) == ARRAYS


@pytest.mark.parametrize("index", ["[0]", "[a,-1]", "[1][2]", "[s[1],t]", "[(1,'a:b')].flow", "[€<=1e-20]"])
def test_names_with_brackets(read, index):
    assert read("lp", re.sub(r"\b([xyz]|cap)\b", rf"\1{index}", LP).replace(" ]", "]")) == ARRAYS


@pytest.mark.parametrize("size", [1e-300, 6.123233995736766e-17, 1e-12, 2e-12])
def test_tiny_coefficients_are_kept_exactly(read, size):
    data = read(
        "lp",
        f"min\n [ {size} x^2 - {size} x * y + {size}y ^ 2 ] / 2 + {size} z[1] + {size}\nst\n"
        f"{size:.330f} x + y >= {size}\n z[1] - {size} x <= -{size}\n c1: x -\n {size}\n w >= 1\n"
        f"bounds\n {size} <= x\n y <= {size}\n w free\nend",
    )
    assert np.array_equal(data["Q"], np.pad([[size, -size / 2], [-size / 2, size]], (0, 2)))
    assert (data["c"], data["constant"]) == ([0, 0, size, 0], size)
    assert (data["A"], data["b"]) == ([[-size, -1, 0, 0], [-size, 0, 1, 0], [-1, 0, 0, size]], [-size, -size, -1])
    assert (data["lower"], data["upper"]) == ([size, 0, 0, -INF], [INF, size, INF, INF])


def test_lazy_constraints_are_rows(read):
    assert read("lp", LP.replace(" top:", "Lazy Constraints\n top:").replace(" foot:", "User Cuts\n foot:")) == ARRAYS


def test_maximising_with_no_rows(read):
    data = read("lp", "max\n 2 größe(1,2) - [ größe(1,2)^2 ] / 2\nend")
    assert (data["maximize"], data["c"], data["Q"], "A" in data) == (True, [2], [[-1]], False)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("End\n", "", "cut short"),
        ("Bounds", "End\nBounds", "line 10: there is more text after"),
        ("End", "General\n x\nEnd", "'x' is integer"),
        ("End", "Binary\n z\nEnd", "'z' is integer"),
        ("End", "Semi-continuous\n x\nEnd", "'x' is semi-continuous"),
        ("End", "SOS\n s: S1:: x:1 y:2\nEnd", "SOS constraints"),
        ("cap: 2 x", "cap: [ x^2 ]", "line 5: a row is quadratic"),
        ("cap: 2 x", "cap: 1 + 2 x", "line 5: .*move the constant"),
        ("cap: 2 x", "cap: 2 x + z - 0.9999999999999 z", "so small"),
        ("cap: 2 x", "cap: 2[x+z]", r"'\[x\+z\]' would be read as one"),
        ("cap: 2 x", "cap: 2[x^2]", "line 5"),
        ("End", "General\n x[1]\nEnd", r"'x\[1\]' is integer"),
        ("cap: 2 x", "cap: 2e999 x", "infinite"),
        ("cap: 2 x", "cap: 2.1.1 x", "line 5"),
        ("cap: 2 x", "cap: 2,5x", "',5x' would be read as one"),
        ("cap: 2 x", "cap: x/2", "'x/2' would be read as one"),
        ("cap: 2 x", "cap: 2(x+z)", "would be read as one"),
        ("cap: 2 x", "cap: x−z", "would be read as one"),
        ("cap: 2 x", "cap: x²", "would be read as one"),
        ("x <= 4", "x <= -4", "bounds of 'x' are crossed"),
        ("+ 2 x * y", "+ 20 x * y", "not convex"),
    ],
)
def test_refusals_name_the_cause(read, capfd, old, new, cause):
    with pytest.raises(ProblemError, match=cause):
        read("lp", LP.replace(old, new))
    assert capfd.readouterr() == ("", "")


def test_equalities_are_counted_before_they_are_made_dense(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_DENSE_NUMBERS", 2)
    with pytest.raises(ProblemError, match="3 numbers in the dense matrix"):
        read("lp", LP)
