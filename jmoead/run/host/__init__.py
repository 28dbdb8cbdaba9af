"""Runs whose rows are evaluated in Python, between compiled steps."""
