"""MOEA/D, its rivals and their presets: wiring that follows the pseudocode."""
