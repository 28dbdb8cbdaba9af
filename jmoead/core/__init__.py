"""Problems, the algorithm protocol and random bits."""
