"""A loss and a family of rows that stand on equal terms with cutplane's own."""

from robust_fit.huber import Huber
from robust_fit.rises import Rises

__all__ = ["Huber", "Rises"]
