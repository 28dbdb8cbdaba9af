"""How the cost of reaching a front grows with the number of variables, with and without gradients."""
