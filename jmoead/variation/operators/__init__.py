"""Crossovers and mutations, by the kind of variable."""
