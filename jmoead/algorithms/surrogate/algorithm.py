"""MOEA/D for costly evaluations, in the manner of MOEA/D-EGO (Zhang, Liu, Tsang and Virginas 2010)."""

from typing import NamedTuple, Self

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Shaped

from jmoead.algorithms.moead.preference import Preference
from jmoead.algorithms.moead.settings import Settings
from jmoead.algorithms.surrogate.choosing import chosen
from jmoead.algorithms.surrogate.evidence import Evidence, without_repeats
from jmoead.algorithms.surrogate.features import features
from jmoead.algorithms.surrogate.limits import warn_of_limits
from jmoead.algorithms.surrogate.model import Model, believed_best, first_fits, trained
from jmoead.algorithms.surrogate.process import Fit
from jmoead.core import random
from jmoead.core.algorithm import Algorithm, Asked, Effort, State, Turn
from jmoead.core.base_problem import BaseProblem
from jmoead.core.loop import Loop
from jmoead.core.random import Key
from jmoead.core.solutions import Solutions
from jmoead.core.static import changed
from jmoead.selection.ranking import survivors

_SMALLEST_DESIGN, _SMALLEST_NOISY_DESIGN, _LARGEST_DESIGN = 10, 20, 30
_SUBPROBLEMS, _GENERATIONS = 48, 24
# The children of these are candidates too. Early ones lie near evaluated rows, where the model is surest.
_KEPT_GENERATIONS = [0, 1, 3, 8, 16]
_RANDOM_CANDIDATES = 32


class Memory(NamedTuple):
    evidence: Evidence
    fits: Fit


class Work(NamedTuple):
    key: Key
    population: Solutions
    memory: Memory
    model: Model
    evaluated: Solutions | None = None


class _Modelled(BaseProblem):
    """What MOEA/D knows of the model. Its one constraint stands for all of the model's limits."""

    def __init__(self, problem: BaseProblem) -> None:
        self._describe(problem.space, problem.n_obj, 1, problem.maximize, "the model", None, None)


class Surrogate(Algorithm[Memory, Work]):
    """What `MOEAD(surrogate=True)` resolves to."""

    pop_size: int = eqx.field(static=True)
    """Of the first design, and of the best rows so far that stand as the population."""
    search: Settings
    """The MOEA/D that runs on the model."""
    is_aimed: bool = eqx.field(static=True)
    """Whether the user has said where on the front the solutions should lie."""

    @classmethod
    def of(cls, given: Settings, problem: BaseProblem) -> Self:
        warn_of_limits(problem)
        smallest = _SMALLEST_NOISY_DESIGN if problem.noisy else _SMALLEST_DESIGN
        batches = -(-min(max(2 * problem.n_var + 2, smallest), _LARGEST_DESIGN) // problem.workers)
        subproblems = max(_SUBPROBLEMS, given.neighbors, 2 * problem.workers)
        search = changed(
            given,
            surrogate=False,
            design_size=None,
            archive=False,
            pop_size=subproblems if given.weights is None else given.pop_size,
            # So short a search has no time to adapt, and the first edition's fixed parts compile sooner.
            adapt=bool(given.adapt),
            scouting=None,
            edition=1,
        )
        return cls(
            given.design_size or batches * problem.workers,
            search.resolve(_Modelled(problem)),
            given.weights is not None or isinstance(given.adaptation, Preference),
            archive=given.archive or True,
        )

    def effort(self, problem: BaseProblem) -> Effort:
        return Effort(self.pop_size, problem.workers)

    def first_rows(self, key: Key, X: Shaped[Array, "rows n_var"], problem: BaseProblem) -> Asked:
        if len(X) > self.pop_size:
            return X
        return without_repeats(key, X, None, problem.space, len(X))

    def start(
        self, key: Key, evaluated: Solutions, is_warm: bool, problem: BaseProblem
    ) -> tuple[Solutions, Memory]:
        evidence = Evidence.empty(evaluated).with_rows(evaluated, problem.space)
        return survivors(evaluated, self.pop_size), Memory(evidence, first_fits(problem))

    def begin(
        self, key: Key, population: Solutions, memory: Memory, generation: Array, problem: BaseProblem
    ) -> Work:
        drawing, later = random.split(key, 2)
        fits, model = trained(drawing, memory.fits, memory.evidence, problem)
        evidence = memory.evidence._replace(is_new=jnp.zeros_like(memory.evidence.is_new))
        return Work(later, population, Memory(evidence, fits), model)

    def ask(self, work: Work, turn: Turn, problem: BaseProblem) -> Asked:
        searching, drawing, redrawing, choosing = random.split(work.key, 4)
        evidence, space = work.memory.evidence, problem.space
        spares = space.sampled(drawing, max(_RANDOM_CANDIDATES, 2 * problem.workers))
        spares = without_repeats(redrawing, spares, evidence.marks, space, problem.workers)
        X = jnp.concatenate([self._candidates(searching, work, problem), spares])
        return X[chosen(choosing, X, self.search.pop_size, self.is_aimed, work.model, evidence, problem)]

    def tell(self, work: Work, turn: Turn, evaluated: Solutions, problem: BaseProblem) -> Work:
        return work._replace(evaluated=evaluated)

    def finish(self, work: Work, problem: BaseProblem) -> tuple[Solutions, Solutions, Memory]:
        assert work.evaluated is not None
        evidence = work.memory.evidence.with_rows(work.evaluated, problem.space)
        if problem.noisy:
            population = believed_best(work.model, evidence, self.pop_size, problem)
        else:
            population = survivors(work.population.join(work.evaluated), self.pop_size)
        return population, work.evaluated, work.memory._replace(evidence=evidence)

    def _candidates(self, key: Key, work: Work, problem: BaseProblem) -> Shaped[Array, "candidates n_var"]:
        """Runs MOEA/D on the model, from the evaluated rows. Its last population comes first."""
        drawing, starting, advancing = random.split(key, 3)
        model, evidence, n_obj, modelled = work.model, work.memory.evidence, problem.n_obj, _Modelled(problem)

        def evaluate(X: Shaped[Array, "rows n_var"]) -> Solutions:
            means, deviations = model.forecast(at := features(problem.space, X))
            costs = model.costs((means - model.outlook.hope * deviations)[:, :n_obj])
            excess = jnp.maximum(means + model.outlook.caution * deviations, 0)[:, n_obj:]
            return Solutions(X, costs, excess.sum(1) + model.overreach(at))

        def advance(state: State, generation: Array) -> tuple[State, Array]:
            state = loop.advance(random.fold(advancing, generation), state, evaluate)
            return state, state.offspring.X

        loop = Loop(modelled, self.search, self.search.effort(modelled))
        others = problem.space.sampled(drawing, len(evidence.rows.X))
        first, _ = loop.start(
            starting, jnp.where(evidence.is_held[:, None], evidence.rows.X, others), evaluate
        )
        last, children = lax.scan(advance, first, jnp.arange(_GENERATIONS, dtype=np.int32))
        return jnp.concatenate([last.X, *(children[generation] for generation in _KEPT_GENERATIONS)])
