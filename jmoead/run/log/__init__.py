"""Keeping every evaluation of a run, and taking in those of earlier ones."""
