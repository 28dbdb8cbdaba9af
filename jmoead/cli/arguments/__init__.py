"""From the words of a command line to problems, algorithms and fronts."""
