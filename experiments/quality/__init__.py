"""Front quality of the default and the presets, against pymoo and published figures."""
