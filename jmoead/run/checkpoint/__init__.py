"""Saving runs as they go, and going on from what any release has saved."""
