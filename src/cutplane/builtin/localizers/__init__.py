"""Localizers: the region that holds the optimum, and its centre."""
