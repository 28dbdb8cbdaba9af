"""What crossovers and mutations have in common.

An operator draws its random numbers apart from using them, so that the sequential update can draw a whole
generation's before its loop, and a test can feed the same numbers to a plain transcription.
"""

import abc
import functools
import math
from collections.abc import Callable
from typing import Any, ClassVar, Self, TypeAlias, TypeVar

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, PyTree, Shaped

from jmoead._cpu.kernels import narrowed, settle, vector_width, widened
from jmoead.core import random
from jmoead.core.tracing.function import UserFunction
from jmoead.spaces.base import Space

Rows = Shaped[Array, "count n_var"]


Noise: TypeAlias = PyTree[Shaped[Array, "count ..."]]
SpaceType: TypeAlias = Any
"""Each operator names the kind of space that it takes, and `resolve` checks it."""


def on_scale(
    vary: Callable[[tuple[Rows, ...], SpaceType], Rows], parents: tuple[Rows, ...], space: Space
) -> Rows:
    """Varies rows in the relaxed space, and brings the children back. One parent makes it a mutation."""
    warp = space.warp()
    if warp is None:
        return vary(parents, space)
    Z = settle(vary(tuple(map(warp.forward, parents)), space.relaxed()))
    return warp.back(Z, parents) if len(parents) > 1 else warp.back_from_mutation(Z, parents[0])


class Operator(eqx.Module):
    """Makes one child from each row of its parents."""

    n_parents: ClassVar[int]
    spaces: ClassVar[tuple[type[Space], ...]] = (Space,)

    @abc.abstractmethod
    def draw(self, key: random.Stream, count: int, space: SpaceType) -> Noise:
        """Random numbers with one row for each child."""

    @abc.abstractmethod
    def apply(self, noise: Noise, parents: tuple[Rows, ...], space: SpaceType) -> Rows: ...

    def children(self, noise: Noise, parents: tuple[Rows, ...], space: Space) -> Rows:
        """`apply`, on the scale on which the space is searched."""
        return on_scale(functools.partial(self.apply, noise), parents, space)

    def resolve(self, space: Space) -> Self:
        """Ready for the space, or an error if it does not fit."""
        if not isinstance(space, self.spaces):
            raise TypeError(
                f"{type(self).__name__} does not work on a {type(space).__name__} space; "
                "leave the operator out to get one that fits"
            )
        return self

    def __call__(self, key: Array, *arguments: ArrayLike | Space) -> Shaped[Array, "*batch n_var"]:
        """`operator(key, *parents, space)`, for parents of one shape with any leading axes."""
        if len(arguments) != self.n_parents + 1 or not isinstance(space := arguments[-1], Space):
            raise TypeError(
                f"call {type(self).__name__} with a key, {self.n_parents} parent(s) and the space"
            )
        self.resolve(space)
        parents: list[ArrayLike] = [jnp.asarray(parent, space.dtype) for parent in arguments[:-1]]
        shapes = [jnp.shape(parent) for parent in parents]
        if len(set(shapes)) > 1 or shapes[0][-1:] != (space.n_var,):
            raise ValueError(f"parents must share one shape (..., {space.n_var}), got {shapes}")
        noise = self.draw(random.stream(key), math.prod(shapes[0][:-1]), space)
        rows = tuple(jnp.reshape(parent, (-1, space.n_var)) for parent in parents)
        return self.children(noise, rows, space).reshape(shapes[0])


class Crossover(Operator):
    """Takes two mates. One with three parents takes the subproblem's own solution first."""

    n_parents: ClassVar[int] = 2


class Mutation(Operator):
    n_parents: ClassVar[int] = 1


def width(space: Space) -> int:
    """Of the padded rows that a `Genewise` operator works on."""
    return vector_width(space.n_var, space.dtype)


class Genewise(Operator):
    """Treats each variable alone, with one random word, and so can work on rows padded for speed."""

    def draw(self, key: random.Stream, count: int, space: SpaceType) -> Noise:
        return settle(random.bits(key, (count, width(space))))

    def apply(self, noise: Noise, parents: tuple[Rows, ...], space: SpaceType) -> Rows:
        return narrowed(settle(self.apply_padded(noise, tuple(map(widened, parents)), space)), space.n_var)

    @abc.abstractmethod
    def apply_padded(self, noise: Noise, parents: tuple[Rows, ...], space: SpaceType) -> Rows: ...


class _Own(Operator):
    """A user's function of a JAX key, single parents and the space."""

    function: UserFunction

    def resolve(self, space: Space) -> Self:
        key, row = jax.eval_shape(jax.random.key, 0), jax.ShapeDtypeStruct((space.n_var,), space.dtype)
        rows = [row] * self.n_parents
        what = f"the operator {self.function}"
        return type(self)(self.function.traced(key, *rows, space.relaxed(), what=what))

    def draw(self, key: random.Stream, count: int, space: Space) -> Array:
        return random.bits(key, (count, 2))

    def apply(self, noise: Array, parents: tuple[Rows, ...], space: Space) -> Rows:
        def child(words: Array, *rows: Array) -> Array:
            row = jnp.asarray(self.function(random.jax_key(words), *rows, space))
            if row.shape != (space.n_var,):
                raise ValueError(f"{self.function} must return one row, ({space.n_var},), got {row.shape}")
            return row.astype(space.dtype)

        return settle(jax.vmap(child)(noise, *settle(parents)))


class OwnCrossover(_Own, Crossover):
    pass


class OwnMutation(_Own, Mutation):
    pass


Kind = TypeVar("Kind", Crossover, Mutation)
Function: TypeAlias = Callable[..., ArrayLike]


def as_crossover(given: Crossover | Function | None) -> Crossover | None:
    if given is None or isinstance(given, Crossover):
        return given
    return OwnCrossover(_function(given, "crossover", "(key, a, b, space)"))


def as_mutation(given: Mutation | Function | None) -> Mutation | None:
    if given is None or isinstance(given, Mutation):
        return given
    return OwnMutation(_function(given, "mutation", "(key, x, space)"))


def spaces_own_operators(space: Space) -> tuple[Crossover, Mutation] | None:
    given = space.operators()
    crossover, mutation = (None, None) if given is None else (as_crossover(given[0]), as_mutation(given[1]))
    return None if crossover is None or mutation is None else (crossover, mutation)


def _function(given: Function, name: str, signature: str) -> UserFunction:
    if isinstance(given, Operator | type) or not callable(given):
        raise TypeError(
            f"{name} must be a {name} from jm.variation, called with its settings, "
            f"or a function {signature}; got {given!r}"
        )
    return UserFunction.held(given)
