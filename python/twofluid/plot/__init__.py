"""Pictures and films of results, with Matplotlib. The command twofluid-plot is a thin layer over these."""

from .output import draw, save
from .view import View

__all__ = ["View", "draw", "save"]
