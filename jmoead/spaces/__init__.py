"""Decision spaces. Whatever a space means, a solution in it is stored as one flat row."""
