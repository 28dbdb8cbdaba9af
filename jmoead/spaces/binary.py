"""Yes-or-no variables."""

from collections.abc import Sequence

import equinox as eqx
import numpy as np
from jaxtyping import Array, Bool, Float

from jmoead.core import random
from jmoead.core.static import Label
from jmoead.spaces.base import Space, counted, variable_names


class Binary(Space):
    """`n_var` yes-or-no variables, stored as booleans."""

    n_var: int = eqx.field(static=True)
    is_scalar: bool = eqx.field(static=True, repr=False)
    given_names: Label[tuple[str, ...] | None] = eqx.field(static=True, repr=False)

    def __init__(self, n_var: int | None = None, *, names: Sequence[str] | None = None) -> None:
        count = counted(n_var, names)
        self.is_scalar, self.n_var = count is None, count or 1
        self.given_names = variable_names(names, self.n_var)

    @property
    def is_independent(self) -> bool:
        return self.operators() is None

    @property
    def dtype(self) -> np.dtype:
        return np.dtype(bool)

    def sample(self, key: random.Key, count: int) -> Bool[Array, "count n_var"]:
        return random.bits(key, (count, self.n_var)) >= np.uint32(2**31)

    def valid_entries(self, X: Float[np.ndarray, "rows n_var"]) -> Bool[np.ndarray, "rows n_var"]:
        return (X == 0) | (X == 1)
