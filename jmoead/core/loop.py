"""The one loop that every algorithm runs in.

`start` and `advance` evaluate rows in compiled code. For a host problem, the rows are evaluated between calls
of the smaller pieces that those two are made of.
"""

from collections.abc import Callable
from typing import Self

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float, PyTree, Shaped

from jmoead._cpu.kernels import settle
from jmoead.core import contract, random
from jmoead.core.algorithm import Algorithm, Asked, Effort, State, Turn
from jmoead.core.base_problem import BaseProblem
from jmoead.core.checks import float_dtype
from jmoead.core.moves import Searched, Tally, tallied
from jmoead.core.problem import Problem
from jmoead.core.solutions import Solutions
from jmoead.core.static import changed, is_built_in
from jmoead.core.tracing.fingerprint import Fingerprint, checked_for_noise, fingerprint
from jmoead.core.tracing.function import USE_THE_KEY

Rows = Shaped[Array, "rows n_var"]
Evaluate = Callable[[Rows], Solutions]

# The most generations, since a state counts them in 32 bits.
UNLIMITED = 2**31 - 1
# Beyond the streams that an algorithm splits from a generation's key.
_NOISE = 2**30


def noise_key(key: random.Key, turn: Turn) -> Array:
    """What a noisy problem's rows are evaluated with, in one round of the generation that has this key."""
    return random.jax_key(jnp.stack(random.fold(random.fold(key, _NOISE), turn)))


class Loop(eqx.Module):
    """A problem, and an algorithm resolved for it. Loops of equal structure can share a compiled program."""

    problem: BaseProblem
    algorithm: Algorithm
    effort: Effort = eqx.field(static=True)
    own_code: Fingerprint | None = eqx.field(static=True, default=None)
    """With a user's class among the parts, what a run did when it was traced."""
    known: Solutions | None = None
    """The first rows of the warm start, whose values were given."""

    @classmethod
    def of(cls, problem: BaseProblem, algorithm: Algorithm) -> Self:
        if not isinstance(problem, BaseProblem):
            raise TypeError(
                f"problem must be a jm.Problem or come from jm.problems.get(name), got {problem!r}"
            )
        if not isinstance(algorithm, Algorithm):
            raise TypeError(f"algorithm must be an algorithm such as jm.MOEAD(), got {algorithm!r}")
        contract.checked_archive(algorithm.archive)
        algorithm = algorithm.resolve(problem)
        own = _users_modules((problem.space, algorithm))
        for module in own:
            contract.check_fields(module)
        loop = cls(problem, algorithm, contract.checked_effort(algorithm.effort(problem)))
        if not own:
            return loop
        names = " or ".join(dict.fromkeys(type(module).__name__ for module in own))
        return changed(loop, own_code=checked_for_noise(loop._rehearsal, names, USE_THE_KEY)[1])

    def start(
        self, key: random.Key, initial: Rows | None, evaluate: Evaluate | None = None
    ) -> tuple[State, Solutions]:
        """The first state, and all that was evaluated for it."""
        asked = self.first_rows(key, initial)
        evaluated = self.with_known(self._evaluated(asked, evaluate, key, 0))
        state = self.first_state(key, evaluated, initial is not None)
        return changed(state, tally=tallied(state.tally, asked)), evaluated

    def advance(self, key: random.Key, state: State, evaluate: Evaluate | None = None) -> State:
        """One generation."""

        def play(turn: Turn, held: tuple[PyTree, Tally | None]) -> tuple[PyTree, Tally | None]:
            work, tally = held
            asked = self.ask(work, turn)
            return self.tell(work, turn, self._evaluated(asked, evaluate, key, turn)), tallied(tally, asked)

        held, rounds = (self.begin(key, state), state.tally), self.effort.rounds
        held = play(0, held) if rounds == 1 else lax.fori_loop(np.int32(0), np.int32(rounds), play, held)
        return self.finish(held[0], changed(state, tally=held[1]))

    def first_rows(self, key: random.Key, initial: Rows | None) -> Asked:
        """The warm start, topped up with random rows, without those that are known."""
        space, algorithm = self.problem.space, self.algorithm
        sampling, own, _ = random.split_among(key, space, algorithm, algorithm)
        X = space.sampled(sampling, self.effort.pop_size)
        X = X if initial is None else jnp.concatenate([initial, X[len(initial) :]])
        count = len(X) + self.effort.extra_first_evaluations
        asked = contract.checked_rows(
            algorithm.first_rows(own, X, self.problem), count, algorithm, self.problem
        )
        known = self.known
        return asked if known is None else jax.tree.map(lambda field: field[len(known.X) :], asked)

    def with_known(self, evaluated: Solutions) -> Solutions:
        return evaluated if self.known is None else self.known.join(evaluated)

    def first_state(self, key: random.Key, evaluated: Solutions, is_warm: bool) -> State:
        algorithm, (pop_size, evaluations, *_) = self.algorithm, self.effort
        own = random.key_for(algorithm, random.fold(key, 2))
        population, memory = algorithm.start(own, evaluated, is_warm, self.problem)
        contract.checked_solutions(population, pop_size, "the population", algorithm)
        offspring = population.take(np.arange(evaluations) % pop_size)
        paid = evaluated if self.known is None else evaluated.take(slice(len(self.known.X), None))
        counts = jnp.zeros((), np.int32), paid.failed.sum(dtype=np.int32)
        tally = jnp.zeros(2, np.uint32) if self.problem.has_moves else None
        return State(
            population, offspring, contract.stored(memory, algorithm), *counts, self.problem.maximize, tally
        )

    def begin(self, key: random.Key, state: State) -> PyTree:
        own, memory = random.key_for(self.algorithm, random.stream(key)), contract.restored(state.memory)
        return self.algorithm.begin(own, state.population, memory, state.generation + 1, self.problem)

    def ask(self, work: PyTree, turn: Turn) -> Asked:
        asked, count = (
            self.algorithm.ask(work, turn, self.problem),
            self.effort.evaluations // self.effort.rounds,
        )
        return contract.checked_rows(asked, count, self.algorithm, self.problem)

    def tell(self, work: PyTree, turn: Turn, evaluated: Solutions) -> PyTree:
        return self.algorithm.tell(work, turn, evaluated, self.problem)

    def finish(self, work: PyTree, state: State) -> State:
        algorithm = self.algorithm
        population, offspring, memory = algorithm.finish(work, self.problem)
        return State(
            contract.checked_solutions(population, self.effort.pop_size, "the population", algorithm),
            contract.checked_solutions(offspring, self.effort.evaluations, "what it evaluated", algorithm),
            contract.stored(memory, algorithm, like=(state.memory,)),
            state.generation + 1,
            state.failures + offspring.failed.sum(dtype=np.int32),
            self.problem.maximize,
            state.tally,
        )

    def _evaluated(self, asked: Asked, evaluate: Evaluate | None, key: random.Key, turn: Turn) -> Solutions:
        if isinstance(asked, Solutions):
            return asked
        X = asked.X if isinstance(asked, Searched) else asked
        if evaluate is not None:
            return evaluate(X)
        assert isinstance(self.problem, Problem)
        return settle(self.problem.solutions(settle(X), noise_key(key, turn) if self.problem.noisy else None))

    def _rehearsal(self) -> tuple[None, Fingerprint]:
        """Traces a start and a generation with stand-ins for the scores, which a host problem has not got."""

        def run(loop: Loop, key: Array, score: Float[Array, ""]) -> State:
            def evaluate(X: Rows) -> Solutions:
                return Solutions(X, jnp.full((len(X), loop.problem.n_obj), score), jnp.full(len(X), score))

            return loop.advance(key, loop.start(key, None, evaluate)[0], evaluate)

        shapes = jax.ShapeDtypeStruct((2,), np.uint32), jax.ShapeDtypeStruct((), float_dtype())
        return None, fingerprint(jax.make_jaxpr(run)(self, *shapes))


def _users_modules(tree: PyTree) -> list[eqx.Module]:
    def is_users(node: object) -> bool:
        return isinstance(node, eqx.Module) and not is_built_in(node)

    return list(filter(is_users, jax.tree.leaves(tree, is_leaf=is_users)))
