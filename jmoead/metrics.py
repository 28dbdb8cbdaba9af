"""Quality indicators."""

from jmoead.analysis.metrics import *  # noqa: F403
from jmoead.analysis.metrics import __all__ as __all__
from jmoead.analysis.metrics import __doc__ as __doc__
