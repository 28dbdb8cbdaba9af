"""All that knows about XLA's CPU back end."""
