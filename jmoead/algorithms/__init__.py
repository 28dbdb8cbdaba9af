"""MOEA/D, NSGA-II, MOGLS and their presets."""
