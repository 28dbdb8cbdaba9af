"""Comparing the algorithms of a study."""

from jmoead.analysis.stats import *  # noqa: F403
from jmoead.analysis.stats import __all__ as __all__
from jmoead.analysis.stats import __doc__ as __doc__
