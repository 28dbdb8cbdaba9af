"""Choosing who survives."""

from jmoead.selection.ranking import crowding_distance, pareto_ranks
from jmoead.selection.replacement import replace

__all__ = ["crowding_distance", "pareto_ranks", "replace"]
