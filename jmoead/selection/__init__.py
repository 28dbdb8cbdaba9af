"""Choosing who survives."""

from jmoead.selection.replacement import replace

__all__ = ["replace"]
