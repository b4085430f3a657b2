"""Splitting the cases of one test between the quick tier and the slow one."""

import pytest

_Case = type(pytest.param())


def _slow(case):
    if isinstance(case, _Case):
        return pytest.param(*case.values, id=case.id, marks=[*case.marks, pytest.mark.slow])
    return pytest.param(*(case if type(case) is tuple else [case]), marks=pytest.mark.slow)


def quick_if(is_quick, cases):
    """The cases for `parametrize`, with those that `is_quick` refuses marked slow. A tuple is several arguments."""
    return [case if is_quick(case) else _slow(case) for case in cases]


def quick_first(count, cases):
    """The cases for `parametrize`, with all but the first `count` marked slow."""
    return [case if place < count else _slow(case) for place, case in enumerate(cases)]
