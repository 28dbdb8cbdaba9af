"""The improvement step: repair and local search for one subproblem."""
