"""Calling the problem's functions, counting the calls and storing their cuts. sums/ extends it to terms."""
