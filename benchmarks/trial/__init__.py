"""Random problems with known answers, and a judge of cutplane's results: `python -m benchmarks.trial --help`."""

from benchmarks.trial.case import Case, Truth
from benchmarks.trial.judge import Verdict, judge
from benchmarks.trial.kinds import GROUPS, KINDS, draw
from benchmarks.trial.running import Outcome, run, trial

__all__ = ["GROUPS", "KINDS", "Case", "Outcome", "Truth", "Verdict", "draw", "judge", "run", "trial"]
