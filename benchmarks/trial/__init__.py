"""Random problems with known answers, and a judge of cutplane's results: `python -m benchmarks.trial --help`."""

from benchmarks.trial.case import Case, Truth
from benchmarks.trial.changes import CHANGES
from benchmarks.trial.judge import Shown, Verdict, judge
from benchmarks.trial.kinds import GROUPS, KINDS, draw
from benchmarks.trial.running import Outcome, run, solve, trial

__all__ = [
    "CHANGES",
    "GROUPS",
    "KINDS",
    "Case",
    "Outcome",
    "Shown",
    "Truth",
    "Verdict",
    "draw",
    "judge",
    "run",
    "solve",
    "trial",
]
