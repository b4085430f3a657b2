"""MPS and QPS files, free or fixed.

HiGHS's reader forgives too much: it invents a variable for a misspelt bound, adds up repeated entries of Q, drops small
coefficients, and guesses at the layout. So these files have a reader of their own, which checks every line.
"""

from cutplane.formats.mps.reader import read

__all__ = ["read"]
