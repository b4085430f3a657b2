"""The names of what a study records. A user's metric may take none of them."""

COSTS = ("iterations", "cuts", "objective_calls", "constraint_evaluations", "seconds")
AXES = ("iterations", "objective_calls", "constraint_evaluations", "seconds")
"""The costs that figures are drawn against."""
TO_ACCURACY = {name: f"{name}_to_accuracy" for name in COSTS}
SCALARS = ("status", "stopped_by", "value", "bound", "gap", "max_violation", *COSTS, "message")
STORED = (*SCALARS, "local_bound")
"""What is stored of a result. Its point and its certificate are not: they can be large."""
HELP = {
    "restored_rows": "Put back rows that the pruner had dropped and a point then violated",
    "overlooked_rows": "Watched violated rows that the selector had passed",
    "restarts": "Started a new region after one gave out",
    "enlargements": "Enlarged the search box",
    "loosenings": "Let the search forgive more of each row",
    "repairs": "Moved the best point onto its rows",
    "probes": "Tested a cut",
    "steps_back": "Stepped back from an overflow",
    "hand_overs": "Changed the localizer",
}
"""What each key of `Result.assists` means, as the report says it."""
ASSISTS = {kind: f"assist_{kind}" for kind in HELP}
"""The column for each of them."""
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
