"""Real variables shaped like a pytree of arrays."""

import math
from collections.abc import Sequence

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax.tree_util import KeyPath, PyTreeDef
from jaxtyping import Float, PyTree

from jmoead.core.static import Code, Label
from jmoead.spaces.base import Values, entry_names, flattened, joined, library, slices
from jmoead.spaces.bounds import broadcast_bounds, round_inward
from jmoead.spaces.real import Box


class Tree(Box):
    """Real variables shaped like a pytree of arrays, such as a network's parameters.

    Args:
        template: gives the structure and the shapes, not the values. Functions in it stay as they are.
        lower, upper: a number, or a pytree like the template that has numbers or arrays as its leaves.
    """

    lower: Float[Values, " n_var"]
    upper: Float[Values, " n_var"]
    n_var: int = eqx.field(static=True)
    structure: PyTreeDef = eqx.field(static=True)
    shapes: tuple[tuple[int, ...] | Code, ...] = eqx.field(static=True, repr=False)
    """The shape of each array, or the function."""
    is_scalar: bool = eqx.field(static=True, repr=False)
    given_names: Label[tuple[str, ...] | None] = eqx.field(static=True, repr=False)

    def __init__(self, template: PyTree, lower: PyTree, upper: PyTree) -> None:
        leaves, self.structure = jax.tree.flatten_with_path(template)
        self.shapes = tuple(_shape_or_code(_path_name(path), leaf) for path, leaf in leaves)
        shapes = self._arrays(self.shapes)
        self.n_var, self.is_scalar = sum(map(math.prod, shapes)), False
        if not self.n_var:
            raise ValueError(f"template must hold at least one number, got {template!r:.200}")
        paths = self._arrays([_path_name(path) for path, _ in leaves])
        names = [name for entry in map(entry_names, paths, shapes) for name in entry]
        self.given_names = Label(tuple(names) if len(set(names)) == len(names) else None)
        sides = self._spread("lower", lower, template), self._spread("upper", upper, template)
        self.lower, self.upper = round_inward(*broadcast_bounds(*sides, self.n_var))

    def _arrays(self, entries: Sequence[PyTree]) -> list[PyTree]:
        """Of one entry for each leaf, those that are not a function's."""
        return [entry for entry, leaf in zip(entries, self.shapes, strict=True) if isinstance(leaf, tuple)]

    def _spread(self, name: str, bound: PyTree, template: PyTree) -> Float[Values, " n_var"]:
        xp = library(bound)
        try:
            given = self._arrays(self.structure.flatten_up_to(jax.tree.broadcast(bound, template)))
            pairs = zip(given, self._arrays(self.shapes), strict=True)
            return joined([xp.broadcast_to(xp.asarray(leaf, float), shape).ravel() for leaf, shape in pairs])
        except (TypeError, ValueError) as error:
            raise ValueError(
                f"{name} must be a number, or a pytree like the template with a number or an array of the "
                f"same shape at each leaf, got {bound!r:.200}"
            ) from error

    def decode_rows(self, X: Values) -> PyTree:
        columns = iter(slices([math.prod(shape) for shape in self._arrays(self.shapes)]))
        return self.structure.unflatten(
            leaf.function if isinstance(leaf, Code) else X[..., next(columns)].reshape(X.shape[:-1] + leaf)
            for leaf in self.shapes
        )

    def encode_values(self, values: PyTree) -> Values:
        try:
            given = self._arrays(self.structure.flatten_up_to(values))
        except (TypeError, ValueError) as error:
            raise ValueError(f"values must be a pytree like the template: {error!s:.200}") from error
        pairs = zip(given, self._arrays(self.shapes), strict=True)
        return joined([flattened("each leaf", leaf, shape) for leaf, shape in pairs])


def _path_name(path: KeyPath) -> str:
    return jax.tree_util.keystr(path, simple=True, separator=".") or "x"


def _shape_or_code(name: str, leaf: PyTree) -> tuple[int, ...] | Code:
    if callable(leaf):
        return Code(leaf)
    if not jnp.issubdtype(getattr(leaf, "dtype", float if isinstance(leaf, float) else int), jnp.floating):
        raise TypeError(
            f"template must hold floating-point arrays, got {leaf!r:.100} at {name}; "
            "convert it, or take it out and close over it"
        )
    return tuple(np.shape(leaf))
