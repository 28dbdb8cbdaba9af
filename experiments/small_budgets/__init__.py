"""`MOEAD(surrogate=True)` beside Optuna's samplers, at 100 and 300 evaluations."""
