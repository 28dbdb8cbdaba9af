"""The steps from a text table's lines to its numbers and runs."""
