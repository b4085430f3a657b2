"""Whole models: cutplane-benders beside multi-cut Benders and HiGHS."""
