"""MOEA/D. `algorithm.py` is the paper's pseudocode, and each part that it names has a file here."""
