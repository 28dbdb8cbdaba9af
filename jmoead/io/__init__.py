"""Points, runs, knapsacks and tours, read as people save them and written with full precision."""

from jmoead.io.knapsack import read_knapsack
from jmoead.io.read import read_points, read_runs
from jmoead.io.tsplib import read_tsplib
from jmoead.io.write import write_points, write_runs

__all__ = ["read_knapsack", "read_points", "read_runs", "read_tsplib", "write_points", "write_runs"]
