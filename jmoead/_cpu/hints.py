"""Requests to XLA about single operations. JAX offers them as an experiment, so they may be absent."""

from typing import TypeVar

T = TypeVar("T")

try:
    from jax.experimental.xla_metadata import set_xla_metadata
except ImportError:
    ARE_AVAILABLE = False
else:
    ARE_AVAILABLE = True


def hinted(results: T, **hints: str) -> T:
    """The same results, with hints for the operation that computed them."""
    return set_xla_metadata(results, **hints) if ARE_AVAILABLE else results
