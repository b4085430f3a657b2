"""Kelley's cutting-plane method."""

from cutplane_level.kelley.part import Kelley

__all__ = ["Kelley"]
