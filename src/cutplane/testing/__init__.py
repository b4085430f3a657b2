"""The conformance kit: checks that a part keeps the plugin contract."""

from cutplane.testing.checks import check_part, parametrize_with_checks
from cutplane.testing.subject import ConformanceError, ConformanceWarning

__all__ = ["ConformanceError", "ConformanceWarning", "check_part", "parametrize_with_checks"]
