import highspy
import numpy as np
import pytest

from cutplane import load
from cutplane.formats.mps import reader
from cutplane.problem import ProblemError
from tests.formats.samples import ARRAYS, INF, MPS

CROSS = "    X         Y                    1\n"


@pytest.fixture(autouse=True, params=[1, 70, reader._BLOCK])
def block_size(request, monkeypatch):
    """Short blocks send a small file's lines the way that those of a large one go."""
    monkeypatch.setattr(reader, "_BLOCK", request.param)


def edited(*changes):
    text = MPS
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return text


@pytest.mark.parametrize(
    "changes",
    [
        ("CAP ", "C AP", "CAP\n", "C AP\n", "BND ", "B ND", "Z    ", "Z 1  ", "Z\n", "Z 1\n"),
        ("    RHS   ", "          ", "RNG", "   ", "BND", "   "),
        ("X ", "RHS ", "CAP", "NAME"),
        ("1.5", "15D-1", "ROWS", "rows", " UP ", " up "),
        (" L  BAND", "LAZYCONS\n L  BAND"),
        ("X         NEED", "          NEED", "Y         SUM", "          SUM"),
        ("QUADOBJ", "QSECTION COST"),
        ("QUADOBJ", "QMATRIX", CROSS, CROSS + " Y X 1\n"),
        (CROSS, " Y X 1\n"),
        ("NAME          SAMPLE\n", "", "BAND                 6", "BAND 6 $ a remark", "RANGES", "  * a remark\nRANGES"),
        ("ROWS\n", "OBJNAME\n COST\nROWS\n N OTHER\n", "RHS\n", " Z OTHER 3\nRHS\n RHS OTHER 1\n"),
        (" L  CAP", " N SPARE\n L  CAP", "RHS\n", " Z SPARE 3\nRHS\n"),
        ("FR BND       Z", "LO BND Z -1e30\n UP BND Z Infinity"),
        ("COLUMNS\n", "COLUMNS\n M 'MARKER' 'INTORG'\n M 'MARKER' 'INTEND'\n"),
    ],
)
def test_dialects(read, changes):
    assert read("mps", edited(*changes)) == ARRAYS


@pytest.mark.parametrize("sense", ["OBJSENSE\n    MAX\n", "OBJSENSE MAXIMIZE\n", "OBJSENSE\nmax\n"])
def test_maximising(read, sense):
    data = read("mps", edited("ROWS\n", sense + "ROWS\n").partition("QUADOBJ")[0] + "ENDATA")
    assert (data["maximize"], data["c"], data["constant"]) == (True, [1.5, -2, 0], 7)


@pytest.mark.parametrize(
    ("kind", "width", "low", "high"),
    [("L", 2, 3, 5), ("L", -2, 3, 5), ("G", -2, 5, 7), ("E", 2, 5, 7), ("E", -2, 3, 5)],
)
def test_ranges(read, kind, width, low, high):
    data = read("mps", f"ROWS\n {kind} R\nCOLUMNS\n X R 1\nRHS\n R 5\nRANGES\n R {width}\nENDATA")
    assert (data["A"], data["b"], data["c"], data["upper"]) == ([[1], [-1]], [high, -low], [0], [INF])


def test_a_random_program_written_by_highs(tmp_path):
    random, (m, n) = np.random.default_rng(0), (40, 30)
    A = random.integers(-9, 10, (m, n)) * (random.random((m, n)) < 0.7) / 8
    low, c = random.integers(-9, 0, m) / 4, random.integers(1, 9, n) / 2
    highs = highspy.Highs()
    highs.silent()
    x = highs.addVariables(n, lb=-3, ub=5, obj=c.tolist())
    for row, side in zip(A, low, strict=True):
        highs.addConstr(side <= (row * x).sum() <= 2)
    highs.writeModel(str(tmp_path / "random.mps"))
    problem = load(tmp_path / "random.mps")
    (rows,) = problem.constraints
    assert np.array_equal(problem.objective.c, c)
    assert np.array_equal([rows.A[::2], -rows.A[1::2]], [A, A])
    assert np.array_equal([rows.b[::2], -rows.b[1::2]], [np.full(m, 2), low])


@pytest.mark.parametrize("size", [1e-300, 1e-13, 0.1, 1e16, 1e25])
def test_coefficients_of_any_size_are_kept_exactly(read, size):
    data = read("mps", f"ROWS\n N C\n L R\nCOLUMNS\n X C {size} R {size}\nQUADOBJ\n X X {size}\nENDATA")
    assert (data["c"], data["A"], data["Q"]) == ([size], [[size]], [[size]])


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (("ENDATA\n", ""), "no ENDATA"),
        (("ENDATA\n", "ENDATA\nROWS\n"), "after ENDATA"),
        (("1.5", "1,5"), "line 10: expected a number, found '1,5'"),
        (("1.5", "1.5x"), "expected a number"),
        (("1.5", "nan"), "expected a number"),
        (("1.5", "1_5"), "expected a number"),
        (("X         NEED", "NEED"), "not a line of COLUMNS"),
        (("1.5", "1e999"), "too large"),
        (("1.5", "1e200"), "too large"),
        (("Z         NEED", "Z         NEAD"), "line 14: unknown row 'NEAD'"),
        (("RHS       BAND", "RHS       BEND"), "unknown row 'BEND'"),
        (("UP BND       X", "UP BND       W"), "unknown column 'W'"),
        (("Z         NEED", "Z         BAND"), "row 'BAND' is given twice"),
        (("Z         NEED", "X         NEED"), "'X' comes again"),
        ((" L  BAND", " L  CAP"), "row 'CAP' is given twice"),
        (("RHS       BAND", "RHS       NEED"), "given twice"),
        (("RHS       BAND", "RHS2      BAND"), "second set"),
        (("RNG       BAND", "RNG       COST"), "objective cannot have a range"),
        (("MI BND", "FR BND"), "upper bound of 'Y' is given twice"),
        (("X                    4", "X -4"), "bounds of 'X' are crossed"),
        (("UP BND       X                    4", "LO BND X inf"), "count as infinite"),
        (("BOUNDS", "BOUNDZ"), "'BOUNDZ' is not a line of RANGES"),
        (("RANGES", "RHS"), "repeats"),
        (("ROWS\n", "OBJSENSE\nROWS\n"), "MIN or MAX"),
        (("ROWS\n", "OBJNAME CAP\nROWS\n"), "not a row of type N"),
        ((CROSS, CROSS + " Y X 1\n"), "one triangle"),
        (("QUADOBJ", "QMATRIX"), "not symmetric"),
        ((CROSS, " X Y 9\n"), "not convex"),
        (("ROWS\n", "OBJSENSE MAX\nROWS\n"), "not concave"),
        (("QUADOBJ", "QCMATRIX CAP"), "row is quadratic"),
        (("QUADOBJ", "QSECTION CAP"), "row is quadratic"),
        (("QUADOBJ", "SOS"), "special ordered sets"),
        (("COLUMNS\n", "COLUMNS\n M 'MARKER' 'INTORG'\n"), "'X' is integer"),
        (("FR BND", "BV BND"), "'Z' is integer"),
        (("UP BND       X", "SC BND       X"), "'X' is semi-continuous"),
        (("RHS\n", "".join(f" V{j} CAP 1\n" for j in range(5000)) + "RHS\n"), "more variables than the limit"),
    ],
)
def test_refusals_name_the_cause(read, changes, cause):
    with pytest.raises(ProblemError, match=cause):
        read("mps", edited(*changes))
