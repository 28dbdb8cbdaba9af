"""Problems, spaces, the algorithm protocol and random bits."""
