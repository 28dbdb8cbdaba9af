"""What crossovers and mutations have in common.

An operator draws its random numbers apart from using them, so that the sequential update can draw a whole
generation's before its loop, and a test can feed the same numbers to a plain transcription.
"""

import abc
import math
from collections.abc import Callable
from typing import Any, ClassVar

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, PyTree, Shaped

from jmoead._cpu.kernels import resize, settle, vector_width
from jmoead.core import random
from jmoead.core.static import Code
from jmoead.spaces.base import Space

Rows = Shaped[Array, "count n_var"]


class Operator(eqx.Module):
    """Makes one child from each row of its parents."""

    _parents: ClassVar[int]
    _spaces: ClassVar[tuple[type[Space], ...]] = (Space,)

    @abc.abstractmethod
    def _draw(self, key: random.Stream, count: int, space: Any) -> PyTree[Shaped[Array, "count ..."]]: ...

    @abc.abstractmethod
    def _apply(self, noise: Any, parents: tuple[Rows, ...], space: Any) -> Rows: ...

    def _width(self, space: Space) -> int:
        """The length of the rows that `_apply` takes and returns."""
        return space.n_var

    def _vary(self, noise: Any, parents: tuple[Rows, ...], space: Space) -> Rows:
        rows = tuple(resize(parent, self._width(space)) for parent in parents)
        return settle(self._apply(noise, rows, space))

    def _check(self, space: Space) -> None:
        if not isinstance(space, self._spaces):
            raise TypeError(
                f"{type(self).__name__} does not work on a {type(space).__name__} space; "
                "leave the operator out to get one that fits"
            )

    def __call__(self, key: Array, *arguments: Any) -> Shaped[Array, "*batch n_var"]:
        """`operator(key, *parents, space)`, for parents of one shape with any leading axes."""
        if len(arguments) != self._parents + 1 or not isinstance(arguments[-1], Space):
            raise TypeError(f"call {type(self).__name__} with a key, {self._parents} parent(s) and the space")
        *given, space = arguments
        self._check(space)
        parents: list[ArrayLike] = [jnp.asarray(parent, space.dtype) for parent in given]
        shapes = [jnp.shape(parent) for parent in parents]
        if len(set(shapes)) > 1 or shapes[0][-1:] != (space.n_var,):
            raise ValueError(f"parents must share one shape (..., {space.n_var}), got {shapes}")
        noise = self._draw(random.stream(key), math.prod(shapes[0][:-1]), space)
        rows = tuple(jnp.reshape(parent, (-1, space.n_var)) for parent in parents)
        return resize(self._vary(noise, rows, space), space.n_var).reshape(shapes[0])


class Crossover(Operator):
    """Takes two mates. One with three parents takes the subproblem's own solution first."""

    _parents: ClassVar[int] = 2


class Mutation(Operator):
    _parents: ClassVar[int] = 1


class Genewise(Operator):
    """Treats each variable alone, with one random word, and so can work on rows padded for speed."""

    def _width(self, space: Space) -> int:
        return vector_width(space.n_var, space.dtype)

    def _draw(self, key: random.Stream, count: int, space: Any) -> Any:
        return settle(random.bits(key, (count, self._width(space))))


class _Own(Operator):
    """A user's function of a JAX key, single parents and the space."""

    function: Code = eqx.field(static=True)

    def _draw(self, key: random.Stream, count: int, space: Space) -> Array:
        return random.bits(key, (count, 2))

    def _apply(self, noise: Array, parents: tuple[Rows, ...], space: Space) -> Rows:
        def child(words: Array, *rows: Array) -> Array:
            row = jnp.asarray(self.function(random.jax_key(words), *rows, space))
            if row.shape != (space.n_var,):
                raise ValueError(f"{self.function} must return one row, ({space.n_var},), got {row.shape}")
            return row.astype(space.dtype)

        return jax.vmap(child)(noise, *parents)


class _OwnCrossover(_Own, Crossover):
    pass


class _OwnMutation(_Own, Mutation):
    pass


def as_crossover(given: Crossover | Callable[..., Any] | None) -> Any:
    return _as_operator(given, Crossover, _OwnCrossover, "crossover", "(key, a, b, space)")


def as_mutation(given: Mutation | Callable[..., Any] | None) -> Any:
    return _as_operator(given, Mutation, _OwnMutation, "mutation", "(key, x, space)")


def _as_operator(given: Any, kind: type, own: type[_Own], name: str, signature: str) -> Any:
    if given is None or isinstance(given, kind):
        return given
    if isinstance(given, Operator | type) or not callable(given):
        raise TypeError(
            f"{name} must be a {name} from jm.variation, called with its settings, "
            f"or a function {signature}; got {given!r}"
        )
    return own(Code(given))
