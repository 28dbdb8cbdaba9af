"""Choosing from a front."""

from jmoead.analysis.choose import *  # noqa: F403
from jmoead.analysis.choose import __all__ as __all__
from jmoead.analysis.choose import __doc__ as __doc__
