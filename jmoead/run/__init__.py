"""Driving algorithms: budgets, devices, checkpoints, host evaluation and results."""
