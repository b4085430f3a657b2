"""The conformance kit: checks that a part, a function, a family or a reader keeps its contract."""

from cutplane.testing.checks import check_part, parametrize_with_checks
from cutplane.testing.functions import check_family, check_function
from cutplane.testing.readers import check_format
from cutplane.testing.subject import ConformanceError, ConformanceWarning

__all__ = [
    "ConformanceError",
    "ConformanceWarning",
    "check_family",
    "check_format",
    "check_function",
    "check_part",
    "parametrize_with_checks",
]
