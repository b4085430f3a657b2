"""Ablation studies, traces of single runs, and the paper's experiments. Importing this needs no extra."""

from cutplane.study.errors import StudyError
from cutplane.study.study import Study, read_figures, read_results, reproduce
from cutplane.study.trace import Trace

__all__ = ["Study", "StudyError", "Trace", "read_figures", "read_results", "reproduce"]
