"""Splitting a problem into subproblems: weights, neighbourhoods and scalarizers."""

from jmoead.decomposition.nearest import neighborhoods
from jmoead.decomposition.weights import lattice, spread_weights

__all__ = ["lattice", "neighborhoods", "spread_weights"]
