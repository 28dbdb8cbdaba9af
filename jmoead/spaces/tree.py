"""Real variables shaped like a pytree of arrays."""

import math
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, PyTree

from jmoead.core.checks import is_traced
from jmoead.core.static import Aside, Code
from jmoead.spaces.base import entry_names, flattened, joined, slices
from jmoead.spaces.bounds import broadcast_bounds, round_inward
from jmoead.spaces.real import Box


class Tree(Box):
    """Real variables shaped like a pytree of arrays, such as a network's parameters.

    Args:
        template: gives the structure and the shapes, not the values. Functions in it stay as they are.
        lower, upper: a number, or a pytree like the template that has numbers or arrays as its leaves.
    """

    lower: Float[Array, " n_var"]
    upper: Float[Array, " n_var"]
    n_var: int = eqx.field(static=True)
    _structure: Any = eqx.field(static=True)
    _leaves: tuple[tuple[int, ...] | Code, ...] = eqx.field(static=True, repr=False)
    """The shape of each array, or the function."""
    _scalar: bool = eqx.field(static=True, repr=False)
    _names: Aside[tuple[str, ...] | None] = eqx.field(static=True, repr=False)

    def __init__(self, template: PyTree, lower: PyTree, upper: PyTree) -> None:
        leaves, self._structure = jax.tree.flatten_with_path(template)
        self._leaves = tuple(_shape_or_code(_path_name(path), leaf) for path, leaf in leaves)
        shapes = self._arrays(self._leaves)
        self.n_var, self._scalar = sum(map(math.prod, shapes)), False
        if not self.n_var:
            raise ValueError(f"template must hold at least one number, got {template!r:.200}")
        paths = self._arrays([_path_name(path) for path, _ in leaves])
        names = [name for entry in map(entry_names, paths, shapes) for name in entry]
        self._names = Aside(tuple(names) if len(set(names)) == len(names) else None)
        sides = self._spread("lower", lower, template), self._spread("upper", upper, template)
        self.lower, self.upper = round_inward(*broadcast_bounds(*sides, self.n_var))

    def _arrays(self, entries: Any) -> list[Any]:
        """Of one entry for each leaf, those that are not a function's."""
        return [entry for entry, leaf in zip(entries, self._leaves, strict=True) if isinstance(leaf, tuple)]

    def _spread(self, name: str, bound: PyTree, template: PyTree) -> Float[Any, " n_var"]:
        xp: Any = jnp if is_traced(bound) else np
        try:
            given = self._arrays(self._structure.flatten_up_to(jax.tree.broadcast(bound, template)))
            pairs = zip(given, self._arrays(self._leaves), strict=True)
            return joined([xp.broadcast_to(xp.asarray(leaf, float), shape).ravel() for leaf, shape in pairs])
        except (TypeError, ValueError) as error:
            raise ValueError(
                f"{name} must be a number, or a pytree like the template with a number or an array of the "
                f"same shape at each leaf, got {bound!r:.200}"
            ) from error

    def _decode(self, X: Any) -> PyTree:
        columns = iter(slices([math.prod(shape) for shape in self._arrays(self._leaves)]))
        return self._structure.unflatten(
            leaf.function if isinstance(leaf, Code) else X[..., next(columns)].reshape(X.shape[:-1] + leaf)
            for leaf in self._leaves
        )

    def _encode(self, values: PyTree) -> Any:
        try:
            given = self._arrays(self._structure.flatten_up_to(values))
        except (TypeError, ValueError) as error:
            raise ValueError(f"values must be a pytree like the template: {error!s:.200}") from error
        pairs = zip(given, self._arrays(self._leaves), strict=True)
        return joined([flattened("each leaf", leaf, shape) for leaf, shape in pairs])


def _path_name(path: Any) -> str:
    return jax.tree_util.keystr(path, simple=True, separator=".") or "x"


def _shape_or_code(name: str, leaf: Any) -> tuple[int, ...] | Code:
    if callable(leaf):
        return Code(leaf)
    if not jnp.issubdtype(getattr(leaf, "dtype", float if isinstance(leaf, float) else int), jnp.floating):
        raise TypeError(
            f"template must hold floating-point arrays, got {leaf!r:.100} at {name}; "
            "convert it, or take it out and close over it"
        )
    return tuple(np.shape(leaf))
