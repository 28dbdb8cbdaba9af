"""Runs of traceable problems, in batches on devices."""
