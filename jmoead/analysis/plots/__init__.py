"""How the functions of `jm.plot` draw."""
