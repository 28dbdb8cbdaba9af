"""Operators for mixed spaces: each variable gets the operator of its own kind.

All variables of one kind are varied together, so the work does not grow with the number of parts.
"""

import abc
from typing import ClassVar, NamedTuple, Self, cast

import jax.numpy as jnp
import numpy as np
from jaxtyping import Int

from jmoead._cpu.kernels import settle
from jmoead.core import random
from jmoead.spaces.base import Space
from jmoead.spaces.integer import Integer
from jmoead.spaces.mixed import Mixed
from jmoead.spaces.real import Box, Real
from jmoead.variation.operators.base import Crossover, Mutation, Noise, Operator, Rows, spaces_own_operators
from jmoead.variation.operators.binary import UniformCrossover
from jmoead.variation.operators.integer import IntegerMutation, IntegerSBX, RandomReset
from jmoead.variation.operators.real import SBX, PolynomialMutation
from jmoead.variation.operators.whole import VariedWhole, whole_operators


class _Group(NamedTuple):
    columns: Int[np.ndarray, " size"]
    space: Space
    crossover: Crossover
    mutation: Mutation


def _groups(space: Mixed) -> list[_Group]:
    real: list[int] = []
    ordered: list[int] = []
    unordered: list[int] = []
    wholes, is_log = [], np.zeros(space.n_var, bool)
    for columns, part in space.basic_parts():
        indices = np.arange(columns.start, columns.stop)
        is_log[columns] = isinstance(part, Integer) and (part.log or False)
        if not part.is_independent:
            wholes.append((indices, part))
        else:
            (real if isinstance(part, Box) else ordered if isinstance(part, Integer) else unordered).extend(
                indices
            )
    # A child has about one change in all: the single variables share a chance with each part that is varied
    # whole.
    singles = len(real) + len(ordered) + len(unordered)
    share = 1 / (len(wholes) + (singles > 0))
    rate = share / max(singles, 2)
    kinds: list[tuple[np.ndarray, type[Real | Integer], Crossover, Mutation]] = [
        (np.array(real), Real, SBX(), PolynomialMutation(rate=rate)),
        (np.array(ordered), Integer, IntegerSBX(), IntegerMutation(rate=rate)),
        (np.array(unordered), Integer, UniformCrossover(), RandomReset(rate=rate)),
    ]
    return [
        _Group(
            indices,
            kind(space.lower[indices], space.upper[indices], log=is_log[indices]),
            crossover,
            mutation,
        )
        for indices, kind, crossover, mutation in kinds
        if len(indices)
    ] + [
        _Group(
            indices,
            part,
            *(spaces_own_operators(part) or whole_operators(cast(VariedWhole, part), share)),
        )
        for indices, part in wholes
    ]


class _ByKind(Operator):
    spaces: ClassVar = (Mixed,)

    def resolve(self, space: Space) -> Self:
        for _, part in space.basic_parts() if isinstance(space, Mixed) else ():
            if not (part.is_independent or isinstance(part, VariedWhole) or part.operators()):
                raise TypeError(
                    f"no operators are known for {type(part).__name__}; define its method operators"
                )
        return super().resolve(space)

    @abc.abstractmethod
    def _of(self, group: _Group) -> Operator: ...

    def draw(self, key: random.Stream, count: int, space: Mixed) -> list[Noise]:
        groups = enumerate(_groups(space))
        return [self._of(group).draw(random.fold(key, i), count, group.space) for i, group in groups]

    def apply(self, noise: list[Noise], parents: tuple[Rows, ...], space: Mixed) -> Rows:
        groups, pieces = _groups(space), []
        for own, group in zip(noise, groups, strict=True):
            rows = tuple(parent[:, group.columns].astype(group.space.dtype) for parent in parents)
            # For a crossover of three parents, the first mate is also the one that is moved.
            operator = self._of(group)
            child = operator.children(own, (rows[0], *rows)[-operator.n_parents :], group.space)
            pieces.append(child.astype(space.dtype))
        order = np.argsort(np.concatenate([group.columns for group in groups]))
        return settle(jnp.concatenate(pieces, axis=1)[:, order])


class MixedCrossover(_ByKind, Crossover):
    def _of(self, group: _Group) -> Operator:
        return group.crossover


class MixedMutation(_ByKind, Mutation):
    def _of(self, group: _Group) -> Operator:
        return group.mutation
