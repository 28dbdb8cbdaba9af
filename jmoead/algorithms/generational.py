"""The base class for algorithms that make all of a generation's children at once."""

import abc
from typing import NamedTuple, cast

import equinox as eqx
import jax
from jaxtyping import Array, PyTree

from jmoead.core import contract, random
from jmoead.core.algorithm import Algorithm, Asked, Effort, Memory, Turn
from jmoead.core.base_problem import BaseProblem
from jmoead.core.checks import float_dtype, whole_number
from jmoead.core.moves import Searched
from jmoead.core.random import Key
from jmoead.core.solutions import Solutions
from jmoead.selection.ranking import survivors


class Turnover(NamedTuple):
    """What is held within one generation."""

    proposing: Key
    selecting: Key
    population: Solutions
    memory: PyTree
    children: Solutions | None = None


class Generational(Algorithm[Memory, Turnover]):
    """A base class for your own algorithm: define `propose`, `select` and, if you need it, `first_memory`.

    Its fields are its settings. Declare `pop_size`, and any other field that sets a shape, as static.
    """

    pop_size: eqx.AbstractVar[int]

    def first_memory(self, key: Array, population: Solutions, problem: BaseProblem) -> Memory:
        """What to keep between generations: any pytree of arrays, whose shapes then stay the same."""
        return cast(Memory, None)

    @abc.abstractmethod
    def propose(self, key: Array, population: Solutions, memory: Memory, problem: BaseProblem) -> Asked:
        """The children's rows of X, which must lie in the space. There may be any fixed number of them."""

    @abc.abstractmethod
    def select(
        self, key: Array, population: Solutions, children: Solutions, memory: Memory, problem: BaseProblem
    ) -> tuple[Solutions, Memory]:
        """The next population and the next memory. Mind `violation`: a failed row has costs of 0."""

    def effort(self, problem: BaseProblem) -> Effort:
        count = whole_number("pop_size", self.pop_size)
        X = jax.ShapeDtypeStruct((count, problem.n_var), problem.space.dtype)
        scores = (jax.ShapeDtypeStruct(shape, float_dtype()) for shape in ((count, problem.n_obj), (count,)))
        # A new function, or JAX would remember the shape from before a global was changed.
        rows = jax.eval_shape(
            lambda *arguments: _children(*arguments),
            self,
            jax.eval_shape(jax.random.key, 0),
            (X, *scores),
            problem,
        )
        rows = rows.X if isinstance(rows, Solutions | Searched) else rows
        shape: tuple[int, ...] = getattr(rows, "shape", ())
        if len(shape) != 2 or not shape[0]:
            raise ValueError(
                f"{type(self).__name__}.propose must return an array of shape (children, {problem.n_var}), "
                f"got {rows}"
            )
        return Effort(count, shape[0])

    def start(
        self, key: Key, evaluated: Solutions, is_warm: bool, problem: BaseProblem
    ) -> tuple[Solutions, Memory]:
        """Of a warm start with too many rows, the best by rank and crowding distance stay."""
        population = evaluated if len(evaluated.X) == self.pop_size else survivors(evaluated, self.pop_size)
        return population, self.first_memory(cast(Array, key), population, problem)

    def begin(
        self, key: Key, population: Solutions, memory: Memory, generation: Array, problem: BaseProblem
    ) -> Turnover:
        proposing, selecting = random.split_among(key, self, self)
        return Turnover(proposing, selecting, population, memory)

    def ask(self, work: Turnover, turn: Turn, problem: BaseProblem) -> Asked:
        return self.propose(cast(Array, work.proposing), work.population, work.memory, problem)

    def tell(self, work: Turnover, turn: Turn, evaluated: Solutions, problem: BaseProblem) -> Turnover:
        return work._replace(children=evaluated)

    def finish(self, work: Turnover, problem: BaseProblem) -> tuple[Solutions, Solutions, Memory]:
        assert work.children is not None
        chosen = self.select(
            cast(Array, work.selecting), work.population, work.children, work.memory, problem
        )
        if isinstance(chosen, Solutions) or not isinstance(chosen, tuple | list) or len(chosen) != 2:
            raise TypeError(
                f"{type(self).__name__}.select must return a pair: the next population, and the next memory "
                "or None"
            )
        return chosen[0], work.children, chosen[1]


def _children(
    algorithm: Generational, key: Array, population: tuple[Array, Array, Array], problem: BaseProblem
) -> Asked:
    memory = contract.stored(algorithm.first_memory(key, Solutions(*population), problem), algorithm)
    return algorithm.propose(key, Solutions(*population), contract.restored(memory), problem)
