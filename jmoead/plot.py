"""Plots."""

from jmoead.analysis.plot import *  # noqa: F403
from jmoead.analysis.plot import __all__ as __all__
from jmoead.analysis.plot import __doc__ as __doc__
