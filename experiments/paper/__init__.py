"""Tables 2 to 8 and Figures 3 to 14 of Zhang and Li (2007), each beside the published values."""
