"""Operators for mixed spaces: each variable gets the operator of its own kind.

All variables of one kind are varied together, so the work does not grow with the number of parts.
"""

import abc
from typing import Any, ClassVar, NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Int

from jmoead.core import random
from jmoead.spaces.base import Space
from jmoead.spaces.integer import Integer
from jmoead.spaces.mixed import Mixed
from jmoead.spaces.permutation import Permutation
from jmoead.spaces.real import Box, Real
from jmoead.variation.operators.base import Crossover, Mutation, Operator, Rows
from jmoead.variation.operators.binary import UniformCrossover
from jmoead.variation.operators.integer import IntegerMutation, IntegerSBX, RandomReset
from jmoead.variation.operators.permutation import OrderCrossover, PermutationMutation
from jmoead.variation.operators.real import SBX, PolynomialMutation


class _Group(NamedTuple):
    columns: Int[np.ndarray, " size"]
    space: Space
    crossover: Crossover
    mutation: Mutation


def _groups(space: Mixed) -> list[_Group]:
    real: list[int] = []
    ordered: list[int] = []
    unordered: list[int] = []
    permutations = []
    for columns, part in space._basic():
        indices = np.arange(columns.start, columns.stop)
        if isinstance(part, Permutation):
            permutations.append((indices, part))
        else:
            (real if isinstance(part, Box) else ordered if isinstance(part, Integer) else unordered).extend(
                indices
            )
    # A child has about one change in all: the single variables share a chance with each permutation.
    singles = len(real) + len(ordered) + len(unordered)
    share = 1 / (len(permutations) + (singles > 0))
    rate = share / max(singles, 2)
    kinds: Any = (
        (np.array(real), Real, SBX(), PolynomialMutation(rate=rate)),
        (np.array(ordered), Integer, IntegerSBX(), IntegerMutation(rate=rate)),
        (np.array(unordered), Integer, UniformCrossover(), RandomReset(rate=rate)),
    )
    return [
        _Group(indices, kind(space.lower[indices], space.upper[indices]), *operators)
        for indices, kind, *operators in kinds
        if len(indices)
    ] + [_Group(*placed, OrderCrossover(), PermutationMutation(rate=share)) for placed in permutations]


class _ByKind(Operator):
    _spaces: ClassVar = (Mixed,)

    @abc.abstractmethod
    def _of(self, group: _Group) -> Operator: ...

    def _draw(self, key: random.Stream, count: int, space: Mixed) -> list[Any]:
        groups = enumerate(_groups(space))
        return [self._of(group)._draw(random.fold(key, i), count, group.space) for i, group in groups]

    def _apply(self, noise: list[Any], parents: tuple[Rows, ...], space: Mixed) -> Rows:
        groups, pieces = _groups(space), []
        for own, group in zip(noise, groups, strict=True):
            rows = tuple(parent[:, group.columns].astype(group.space.dtype) for parent in parents)
            child = self._of(group)._vary(own, rows, group.space)
            pieces.append(child[:, : group.space.n_var].astype(space.dtype))
        return jnp.concatenate(pieces, axis=1)[
            :, np.argsort(np.concatenate([group.columns for group in groups]))
        ]


class MixedCrossover(_ByKind, Crossover):
    def _of(self, group: _Group) -> Operator:
        return group.crossover


class MixedMutation(_ByKind, Mutation):
    def _of(self, group: _Group) -> Operator:
        return group.mutation
