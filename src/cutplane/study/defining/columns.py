"""The names of what a study records. A user's metric may take none of them."""

COSTS = ("iterations", "cuts", "objective_calls", "constraint_evaluations", "seconds")
AXES = ("iterations", "objective_calls", "constraint_evaluations", "seconds")
"""The costs that figures are drawn against."""
TO_ACCURACY = {name: f"{name}_to_accuracy" for name in COSTS}
SCALARS = ("status", "stopped_by", "value", "bound", "gap", "max_violation", *COSTS, "message")
STORED = (*SCALARS, "local_bound")
"""What is stored of a result. Its point and its certificate are not: they can be large."""
_HELP = (
    *("restored_rows", "overlooked_rows", "restarts", "enlargements", "loosenings"),
    *("repairs", "probes", "steps_back", "hand_overs"),
)
ASSISTS = {kind: f"assist_{kind}" for kind in _HELP}
"""The column for each key of `Result.assists`."""
RESULTS = (
    *("problem", "seed", "method", "label", *SCALARS),
    *("reference", "reference_gap", "reached", *TO_ACCURACY.values(), "variables", "local_bound", "notes"),
    *("error_at_stop", *ASSISTS.values()),
)
SAMPLES = (
    *("iterations", "seconds", "value", "bound", "estimate", "diameter", "log_volume", "constraints"),
    *("local_bound", "objective_calls", "constraint_evaluations"),
)
"""What a trace reads at each sample."""
TRACES = (*SAMPLES, "seconds_per_iteration")
