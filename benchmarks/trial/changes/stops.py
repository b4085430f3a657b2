"""Runs that end too early for a proof to be asked for."""

import numpy as np

from benchmarks.trial.case import Case


def early(case: Case, random: np.random.Generator) -> Case:
    return by_limit(case, random) if random.random() < 0.5 else by_callback(case, random)


def by_limit(case: Case, random: np.random.Generator) -> Case:
    options = case.options | {"max_iterations": _iterations(random)}
    return case._replace(options=options, is_stopped=True, well_posed=False)


def by_callback(case: Case, random: np.random.Generator) -> Case:
    return case._replace(last_iteration=_iterations(random), is_stopped=True, well_posed=False)


def _iterations(random: np.random.Generator) -> int:
    return int(2 ** random.uniform(0, 8))
