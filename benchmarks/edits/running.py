"""One edit, verified and judged."""

from benchmarks.edits.editing import edited
from benchmarks.edits.truth import falsehood
from cutplane import verify


def trial(seed: int) -> tuple[bool, str | None]:
    """Whether the edit was accepted, and the fault if there is one."""
    case, result = edited(seed)
    tol, feasibility_tol = (1e-6, 1e-8) if seed % 2 else (None, None)
    try:
        report = verify(case.problem, result, tol, feasibility_tol, recall=seed % 3 > 0)
    except Exception as error:
        return False, f"verify raised {error!r}"
    return bool(report), falsehood(case, result, report) if report else None
