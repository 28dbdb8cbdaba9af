"""What a run hands back, and its files. Nothing here imports JAX."""
