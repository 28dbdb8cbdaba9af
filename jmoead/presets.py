"""Published algorithms as settings."""

from jmoead.algorithms.presets import *  # noqa: F403
from jmoead.algorithms.presets import __all__ as __all__
from jmoead.algorithms.presets import __doc__ as __doc__
