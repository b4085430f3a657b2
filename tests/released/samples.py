"""The problems behind the stored files. They use only what version 0.2.0 offers, and their data are never edited.

Run as a script under a release, this writes a file of each format into the folder that is named.
"""

import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np

import cutplane
from cutplane import Affine, Cone, Linear, MatrixInequality, Outside, Problem, Quadratic, QuadraticForm, Sum
from cutplane.formats import to_json
from cutplane.study import Study


def distance(x):
    return np.abs(x - [3, 1]).sum(), np.sign(x - [3, 1])


def on_the_disc(x):
    """With an error, and a solution to recover."""
    if x @ x > 1:
        return Outside(x @ x - 1, 2 * x)
    return cutplane.Answer(np.abs(x - 2).sum(), np.sign(x - 2), solution=2 * x, error=1e-9)


def kink(place):
    return lambda x: (np.abs(x - place).sum(), np.sign(x - place), np.sign(x - place))


ROW = Linear([[2, 1]], [4])
TERMS = [kink(np.array(place)) for place in ([0.0, 1.0], [2.0, 5.0], [7.0, 3.0])]
DISC = MatrixInequality(np.eye(2), [[[1, 0], [0, -1]], [[0, 1], [1, 0]]])
PLAN = Problem([3, 2, 1], [Linear([[1, 1, 0], [1, 3, 0]], [4, 6])], ([[1, 0, 1]], [3]), (0, None), maximize=True)

# The problem, the options of `solve`, the status, and the optimum in closed form.
RESULTS = {
    "linear": (PLAN, {}, "optimal", 11),
    "quadratic": (Problem(QuadraticForm([[2, 1], [1, 2]], [-3, -3]), [ROW]), {}, "optimal", -3),
    "quadratic-row": (Problem([3, 4], [Quadratic(2 * np.eye(2), [0, 0], 1)]), {}, "optimal", -5),
    "cone": (Problem([3, 4], [Cone(np.eye(2), d=1)]), {}, "optimal", -5),
    "matrix": (Problem([3, 4], [DISC]), {}, "optimal", -5),
    "oracle": (Problem(distance, [ROW]), {}, "optimal", 1.5),
    "bundle": (Problem(distance, [ROW]), {"method": "default+proximal"}, "optimal", 1.5),
    "outside": (Problem(on_the_disc, x0=[2, 3]), {}, "optimal", 4 - 2**0.5),
    "sum": (Problem(Sum([Affine([0.5, 0.5]), *TERMS]), x0=[0, 0]), {}, "optimal", 13.5),
    "stopped": (Problem(distance, [ROW], bounds=(-9, 9)), {"max_iterations": 4}, "stopped", 1.5),
    "infeasible": (Problem([1, 0], [Linear([[1, 1], [-1, -1]], [1, -2])]), {}, "infeasible", None),
    "unbounded": (Problem([-1, -1], [Linear([[1, -1]], [0])]), {}, "unbounded", None),
}


def tell_the_disc(session, x):
    session.tell(on_the_disc(x))


def tell_a_row_of_ones_own(session, x):
    if x @ [2, 1] > 4:
        session.tell_violated(x @ [2, 1] - 4, [2, 1])
    else:
        session.tell(*distance(x))


def tell_two_terms(session, x):
    session.tell_terms({k: TERMS[k - 1](x) for k in session.wanted_terms[:2]})


# The problem, what answers a question, the number of answers before saving, and the optimum.
CHECKPOINTS = {
    "outside": (Problem(x0=[2, 3]), tell_the_disc, 8, 4 - 2**0.5),
    "violated": (Problem(x0=[5, 5], bounds=(-9, 9)), tell_a_row_of_ones_own, 4, 1.5),
    "sum": (Problem(Sum([Affine([0.5, 0.5]), None, None, None]), x0=[0, 0]), tell_two_terms, 3, 13.5),
}

STUDY = {
    "problems": ["cb2", "paper-l1(n=2,m=9)"],
    "seeds": [0],
    "methods": {"Ellipsoid": "els+gap"},
    "base": "default",
    "factors": {"cut_rule": ["central", "pool"]},
    "tol": 1e-2,
    "accuracy": 1e-2,
    "traces": True,
}


def write(folder):
    folder.mkdir()
    for name, (problem, options, _, _) in RESULTS.items():
        (folder / f"result-{name}.json").write_text(to_json(cutplane.solve(problem, **options)), encoding="utf-8")
    for name, (problem, tell, count, _) in CHECKPOINTS.items():
        session = cutplane.Session(problem)
        for _ in range(count):
            tell(session, session.ask())
        session.save(folder / f"checkpoint-{name}.npz")
    with tempfile.TemporaryDirectory() as out:
        Study(**STUDY).run(out, workers=1)
        shutil.copytree(Path(out, "runs"), folder / "study" / "runs")
        for name in ("study.json", "results.csv"):
            shutil.copy(Path(out, name), folder / "study")


if __name__ == "__main__":
    write(Path(sys.argv[1]))
