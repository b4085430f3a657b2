"""Figures. These modules import Matplotlib, and never touch the state of pyplot."""
