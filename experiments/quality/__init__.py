"""Front quality of the default and the presets, against other libraries and published figures."""
