"""MOEA/D on a model of the evaluations so far. `algorithm.py` wires the other files together."""
