"""Any algorithm on a noisy problem: members are evaluated again, and the run closes by measuring the best."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike, Bool, Float, Int, PyTree, Shaped

from jmoead.algorithms.surrogate.algorithm import Surrogate
from jmoead.core import contract, random
from jmoead.core.algorithm import Algorithm, Asked, Effort, Turn
from jmoead.core.base_problem import BaseProblem
from jmoead.core.checks import float_dtype
from jmoead.core.loop import UNLIMITED, Loop
from jmoead.core.moves import Searched
from jmoead.core.random import Key
from jmoead.core.solutions import Solutions, as_pending
from jmoead.core.static import changed
from jmoead.decomposition.adaptation import PERIOD
from jmoead.selection.noise.marks import Marks, first_equal, marks_of
from jmoead.selection.noise.samples import Samples
from jmoead.selection.noise.trend import Trend, points_of, rows_needed
from jmoead.selection.noise.turns import finalists, repeats, stand_ins
from jmoead.selection.noise.window import Noise, Window

# The share of a generation that repeats members, with no luck in the population and with much.
_FEWEST_REPEATS, _MOST_REPEATS = 0.04, 0.2
# The closing's share of the budget with much luck, and the most that a small budget gives to it.
_CLOSING, _LONGEST_CLOSING = 0.1, 0.2
_FOR_A_SMALL_FRONT = 60  # evaluations, which measure 15 solutions
# With more luck than this, members that were evaluated once are not shown, if enough others are left.
_HARMLESS_LUCK, _FEWEST_SHOWN = 0.5, 0.25
_FEWEST_RECENT = 512


class Members(NamedTuple):
    X: Shaped[Array, "pop_size n_var"]
    marks: Marks
    every: Samples
    fresh: Samples
    """Without the sample on which a member was selected, and in the closing without any from before it."""


class Recent(NamedTuple):
    """The latest rows, newest first. Weights that move, and a surrogate, bring solutions back from these."""

    marks: Marks
    every: Samples


class Memory(NamedTuple):
    inner: PyTree
    searched: Int[Array, ""]
    """The generations that were not part of a closing."""
    members: Members
    recent: Recent
    window: Window
    is_finalist: Bool[Array, " pop_size"]
    """None is, outside the closing."""
    shown: Samples
    """What the rows of the state's population are the means of."""


class Work(NamedTuple):
    inner: PyTree
    memory: Memory
    noise: Noise
    trend: Trend
    repeated: Int[Array, " evaluations"]
    """For each row, the member that takes the place of the algorithm's child, or -1."""
    evaluated: Solutions


class Resampling(Algorithm[Memory, Work]):
    """The inner algorithm sees estimates in place of single values, and the state shows only measured means.

    Rows are matched by their variables and never by their places, since an algorithm may copy and reorder its
    members, and an asynchronous run tells rows that an earlier state has asked for.
    """

    inner: Algorithm
    last_generation: Int[ArrayLike, ""]

    def effort(self, problem: BaseProblem) -> Effort:
        return self.inner.effort(problem)

    def first_rows(self, key: Key, X: Shaped[Array, "rows n_var"], problem: BaseProblem) -> Asked:
        return self.inner.first_rows(random.key_for(self.inner, key), X, problem)

    def start(
        self, key: Key, evaluated: Solutions, is_warm: bool, problem: BaseProblem
    ) -> tuple[Solutions, Memory]:
        population, inner = self.inner.start(random.key_for(self.inner, key), evaluated, is_warm, problem)
        rows = self.effort(problem).evaluations
        window = Window.of(points_of(problem.space, evaluated.X), evaluated, Samples.none(evaluated))
        window = window.resized(max(2, -(-rows_needed(problem.n_var) // rows)) * rows)
        X, first = population.X, Samples.one(population)
        members = Members(X, marks_of(X), first, Samples.none(population))
        kept = max(PERIOD * rows, _FEWEST_RECENT)
        recent = jax.tree.map(
            lambda field: jnp.zeros((*field.shape[:-1], kept), field.dtype), Recent(members.marks, first)
        )
        nobody = jnp.zeros(len(X), bool)
        return population, Memory(inner, jnp.zeros((), np.int32), members, recent, window, nobody, first)

    def begin(
        self, key: Key, population: Solutions, memory: Memory, generation: Array, problem: BaseProblem
    ) -> Work:
        searching, repeating = random.split_among(key, self.inner, self)
        X, marks, every, fresh = memory.members
        noise, rows = Noise.of(memory.window), self.effort(problem).evaluations
        points = points_of(problem.space, X)
        trend = Trend.fitted(memory.window, points, noise.variance)
        judged = trend.judged(every.solutions(X), points, every.successes)
        is_distinct = (first_equal(marks, marks) == np.arange(len(X), dtype=np.int32)) & ~judged.failed

        left = (self.last_generation - generation + 1).astype(float_dtype()) * rows
        is_closing = (left <= self._closing_evaluations(noise, len(X), rows)) & is_distinct.any()
        is_finalist, fresh = lax.cond(
            is_closing & ~memory.is_finalist.any(),
            lambda: (finalists(judged, is_distinct, left, noise), jax.tree.map(jnp.zeros_like, fresh)),
            lambda: (memory.is_finalist & is_closing, fresh),
        )
        memory = memory._replace(members=Members(X, marks, every, fresh), is_finalist=is_finalist)

        share = jnp.where(is_closing, 1, jnp.maximum(_MOST_REPEATS * noise.luck, _FEWEST_REPEATS))
        tried = jnp.where(is_closing, fresh.successes + fresh.failures, every.successes + every.failures)
        repeated = repeats(repeating, tried, jnp.where(is_closing, is_finalist, is_distinct), share, rows)
        inner = self.inner.begin(searching, judged, memory.inner, memory.searched + 1, problem)
        blank = jax.tree.map(lambda field: jnp.zeros((rows, *field.shape[1:]), field.dtype), judged)
        return Work(inner, memory, noise, trend, repeated, blank)

    def ask(self, work: Work, turn: Turn, problem: BaseProblem) -> Asked:
        asked = self.inner.ask(work.inner, turn, problem)
        if isinstance(asked, Solutions):
            raise TypeError(
                "an algorithm or improvement step that evaluates solutions by itself does not work with "
                "noisy=True; leave improve out, or have it return rows of X"
            )
        children = jnp.asarray(asked.X if isinstance(asked, Searched) else asked, problem.space.dtype)
        repeated = lax.dynamic_slice_in_dim(work.repeated, turn * len(children), len(children))
        X = jnp.where(repeated[:, None] >= 0, work.memory.members.X[jnp.maximum(repeated, 0)], children)
        return asked._replace(X=X) if isinstance(asked, Searched) else X

    def tell(self, work: Work, turn: Turn, evaluated: Solutions, problem: BaseProblem) -> Work:
        X, start = evaluated.X, turn * len(evaluated.X)
        if isinstance(self.inner, Surrogate):
            # Its model averages the noise itself, and a handicap on the later rows would bend it.
            children = evaluated
        else:
            judged = work.trend.judged(evaluated, points_of(problem.space, X), jnp.ones(len(X), np.int32))
            # A member must not come in a second time with a luckier value.
            members = work.memory.members
            children = as_pending(judged, first_equal(marks_of(X), members.marks) < len(members.X))
        held = jax.tree.map(
            lambda held, new: lax.dynamic_update_slice_in_dim(held, new, start, 0), work.evaluated, evaluated
        )
        return work._replace(inner=self.inner.tell(work.inner, turn, children, problem), evaluated=held)

    def finish(self, work: Work, problem: BaseProblem) -> tuple[Solutions, Solutions, Memory]:
        memory, evaluated = work.memory, work.evaluated
        X, marks, every, fresh = memory.members
        marks, blank = jnp.concatenate([marks, own := marks_of(evaluated.X)], axis=1), Samples.none(evaluated)
        owners, before = first_equal(own, marks), every.join(blank)
        every = before.added(evaluated, owners)
        members = memory.members._replace(
            every=jax.tree.map(lambda field: field[..., : len(X)], every),
            fresh=fresh.added(evaluated, owners),
        )

        def searched() -> Memory:
            population, _, inner = self.inner.finish(work.inner, problem)
            inner = contract.stored(inner, self.inner, like=(contract.stored(memory.inner, self.inner),))
            latest = Window.of(points_of(problem.space, evaluated.X), evaluated, before.take(owners))
            recent = jax.tree.map(
                lambda new, old: jnp.concatenate([new, old[..., : -len(owners)]], axis=-1),
                Recent(own, every.take(owners)),
                memory.recent,
            )
            return memory._replace(
                inner=contract.restored(inner),
                searched=memory.searched + 1,
                members=_followed(population, members, recent),
                recent=recent,
                window=memory.window.holding(memory.searched, latest),
            )

        # In the closing the window stands still too, so that the closing keeps its length.
        later = lax.cond(memory.is_finalist.any(), lambda: memory._replace(members=members), searched)
        X, shown = _shown(later, work.noise)
        return shown.solutions(X), evaluated, later._replace(shown=shown)

    def _closing_evaluations(self, noise: Noise, pop_size: int, rows: int) -> Float[Array, ""]:
        last = jnp.asarray(self.last_generation)
        budget = pop_size + last.astype(float_dtype()) * rows
        is_exact = noise.is_known & noise.is_feasibility_sure & (noise.variance == 0).all()
        enough = jnp.where(is_exact, pop_size, max(pop_size, _FOR_A_SMALL_FRONT))
        least = jnp.maximum(jnp.minimum(_LONGEST_CLOSING * budget, enough), rows)
        return jnp.maximum(_CLOSING * noise.luck * budget, least)


def for_noise(loop: Loop, last_generation: int = UNLIMITED) -> Loop:
    """The loop as it runs a noisy problem, with a closing that ends at this generation. Others stay."""
    if not loop.problem.noisy:
        return loop
    inner = loop.algorithm.inner if isinstance(loop.algorithm, Resampling) else loop.algorithm
    return changed(loop, algorithm=Resampling(inner, np.int32(last_generation)))


def _followed(population: Solutions, members: Members, recent: Recent) -> Members:
    """The samples of the next population. A copy has those of its original."""
    own, blank = marks_of(population.X), Samples.none(population)
    found = first_equal(own, jnp.concatenate([members.marks, recent.marks], axis=1))

    def among(known: Samples) -> Samples:
        # An algorithm may also bring back a row from its own memory, whose samples are gone.
        size = len(known.successes)
        return known.join(blank).take(
            jnp.where(found < size, found, size + np.arange(len(found), dtype=np.int32))
        )

    return Members(population.X, own, among(members.every.join(recent.every)), among(members.fresh))


def _shown(memory: Memory, noise: Noise) -> tuple[Shaped[Array, "pop_size n_var"], Samples]:
    """The population as users see it. A member whose values cannot be trusted gives its row to a copy."""
    X, _, every, fresh = memory.members
    is_measured = (fresh.successes > 0) & ~fresh.failed
    is_strict = (noise.luck > _HARMLESS_LUCK) & (is_measured.mean() >= _FEWEST_SHOWN)
    has_values = (every.successes > 0) | every.failed | (noise.variance == 0).all()
    is_shown = jnp.where(is_strict, is_measured, has_values)
    is_final = memory.is_finalist & is_measured
    rows = stand_ins(jnp.where(is_final.any(), is_final, is_shown))
    return X[rows], every.join(fresh).take(rows + len(X) * is_measured[rows])
