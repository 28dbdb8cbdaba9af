"""Rows as the model sees them."""

import jax.numpy as jnp
from jaxtyping import Array, Float, Shaped

from jmoead.core.checks import float_dtype
from jmoead.spaces.base import Space
from jmoead.spaces.categorical import Categorical
from jmoead.spaces.mixed import Mixed
from jmoead.spaces.permutation import Permutation


def features(space: Space, X: Shaped[Array, "rows n_var"]) -> Float[Array, "rows n_var"]:
    """A number lies in [0, 1], a category is its index, and an ordering gives the place of each item."""
    if isinstance(space, Mixed):
        return jnp.concatenate([features(part, X[:, own]) for own, part in space.placed_parts()], axis=1)
    if isinstance(space, Permutation):
        return jnp.argsort(X, axis=1).astype(float_dtype()) / max(space.n_var - 1, 1)
    return X.astype(float_dtype()) if isinstance(space, Categorical) else space.unit(X)
