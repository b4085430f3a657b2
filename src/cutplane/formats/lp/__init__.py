"""CPLEX LP files. HiGHS reads them, with stand-ins for what it would refuse or drop."""

from cutplane.formats.lp.reader import read

__all__ = ["read"]
