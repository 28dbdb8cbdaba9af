"""The settings of MOEA/D: their checks, their defaults for a problem, and the parts that they stand for."""

from collections.abc import Callable
from typing import TypeVar

import equinox as eqx
import jax.numpy as jnp
import numpy as np
import numpy.typing as npt
from jaxtyping import Float, Int

from jmoead.algorithms.moead.adaptation import Adaptation, FrontAdaptation
from jmoead.algorithms.moead.allocation import Allocation, DynamicAllocation, EverySubproblem
from jmoead.algorithms.moead.assembly import Memory, Parts
from jmoead.algorithms.moead.mating import Mating, NeighborhoodMating
from jmoead.algorithms.moead.normalization import NoNormalization, Normalization, PopulationRange, SteadyRange
from jmoead.algorithms.moead.preference import Preference
from jmoead.algorithms.moead.replacement import NeighborhoodReplacement, Replacement
from jmoead.algorithms.moead.variation import Operators, Variation
from jmoead.algorithms.moead.work import Work
from jmoead.core.algorithm import Algorithm, Effort
from jmoead.core.base_problem import BaseProblem
from jmoead.core.checks import float_dtype, is_traced, one_of, real_number, whole_number
from jmoead.core.contract import checked_archive
from jmoead.decomposition.anchors import reaches_every_corner
from jmoead.decomposition.nearest import neighborhoods
from jmoead.decomposition.part import Part
from jmoead.decomposition.scalarizers import Scalarizer, as_scalarizer
from jmoead.decomposition.weights import checked_weights
from jmoead.variation.improvement.base import Improvement, ImproveOption, anchor_count, as_improvement
from jmoead.variation.operators.base import Crossover, Function, Mutation, as_crossover, as_mutation

EDITION = 2
_POP_SIZE, _NEIGHBORS = 100, 15


# For each part, the keywords that stand for its built-in forms, with their defaults.
SHORTHANDS: dict[str, dict[str, object]] = {
    "allocation": {"allocate": False},
    "mating": {"local_mating": 0.9, "distinct_parents": True, "scouting": 0.1},
    "variation": {"crossover": None, "mutation": None},
    "normalization": {"normalize": True},
    "replacement": {"max_replacements": 2},
    "adaptation": {"adapt": None},
}
_NORMALIZATIONS: dict[bool | str, Callable[[], Normalization]] = {
    True: SteadyRange,
    False: NoNormalization,
    "population": PopulationRange,
}
PartType = TypeVar("PartType", bound=Part)


class Settings(Algorithm[Memory, Work]):
    pop_size: int = eqx.field(static=True)
    neighbors: int = eqx.field(static=True)
    weights: Float[np.ndarray, "pop_size n_obj"] | None
    scalarizer: Scalarizer | None
    update: str = eqx.field(static=True)
    normalize: bool | str = eqx.field(static=True)
    adapt: bool | None = eqx.field(static=True)
    crossover: Crossover | None
    mutation: Mutation | None
    improve: Improvement | None
    distinct_parents: bool = eqx.field(static=True)
    local_mating: float | None
    max_replacements: int | None = eqx.field(static=True)
    scouting: float | None
    allocate: bool = eqx.field(static=True)
    allocation: Allocation | None
    mating: Mating | None
    variation: Variation | None
    normalization: Normalization | None
    replacement: Replacement | None
    adaptation: Adaptation | None
    surrogate: bool = eqx.field(static=True)
    design_size: int | None = eqx.field(static=True, repr=False)
    """With a surrogate, the `pop_size` that the user gave."""
    neighborhoods: Int[np.ndarray, "pop_size neighbors"] | None = eqx.field(repr=False)
    has_narrow_weights: bool = eqx.field(static=True, repr=False)
    edition: int = eqx.field(static=True, repr=False)
    """Of the defaults. Presets, and runs that jmoead 0.1 began, keep the first."""

    def __init_subclass__(cls, init: bool = False) -> None:
        """`init=False` tells type checkers that a subclass keeps this constructor, as it does anyway."""
        super().__init_subclass__()

    def __init__(
        self,
        pop_size: int | None = None,
        *,
        neighbors: int | None = None,
        weights: npt.ArrayLike | None = None,
        scalarizer: Scalarizer | Function | None = None,
        update: str = "generational",
        normalize: bool | str = True,
        adapt: bool | None = None,
        crossover: Crossover | Function | None = None,
        mutation: Mutation | Function | None = None,
        improve: ImproveOption = None,
        distinct_parents: bool = True,
        local_mating: float | None = 0.9,
        max_replacements: int | None = 2,
        scouting: float | None = 0.1,
        allocate: bool = False,
        archive: bool | int = False,
        allocation: Allocation | None = None,
        mating: Mating | None = None,
        variation: Variation | None = None,
        normalization: Normalization | None = None,
        replacement: Replacement | None = None,
        adaptation: Adaptation | None = None,
        prefer: npt.ArrayLike | None = None,
        prefer_width: float = 0.2,
        surrogate: bool = False,
    ) -> None:
        """A part, such as `mating`, takes the place of the keywords that set it, such as `local_mating`.

        Args:
            pop_size: the number of subproblems; 100, or the number of `weights`.
            neighbors: the size of a neighbourhood, itself included; 15, or `pop_size` if that is less.
            weights: one row for each subproblem; by default spread evenly over the simplex.
            scalarizer: `WeightedSum`, `Tchebycheff`, `PBI` or a function `(F, weight, ideal)`; by default
                one that suits the problem, and with your own `weights` an inverse, augmented Tchebycheff.
            update: "generational" makes all children at once, then gives each subproblem its best
                candidate. "sequential" is the paper's loop, where each child sees the earlier replacements.
            normalize: True divides objectives by a steadied range of the population, "population" by the
                plain range as in the paper, and False by nothing.
            adapt: whether weights follow the front's shape; by default if neither `weights` nor `scalarizer`
                is given.
            crossover, mutation: from `jm.variation`, or functions `(key, a, b, space)`, `(key, x, space)`.
            improve: `GradientStep`, `GreedyRepair`, a `jm.parts.Improvement`, False, or a function
                `(key, x, problem, subproblem)`; by default the step for a knapsack, a tour or equalities.
            distinct_parents: whether a child's two mates are always different members.
            local_mating: the chance that mates come from the neighbourhood and not from the whole
                population. With None they always do.
            max_replacements: the most subproblems that one child takes, or None for no limit.
            scouting: with constraints, the least share of children whose parents are chosen as if there were
                none, and so cross infeasible regions; None for no such parents.
            allocate: spend each generation on the fifth of the subproblems that improve most.
            archive: True keeps every non-dominated point evaluated, and a number at most that many.
            allocation, mating, variation, normalization, replacement, adaptation: objects from `jm.parts`, or
                of your own subclasses.
            prefer: a point in the objectives' own units and signs, or several, near which the front gathers.
            prefer_width: how much of the front each of those gets, as a share of its width.
            surrogate: for a budget of a few hundred evaluations. MOEA/D then runs on a model of those so far,
                to choose each next one, and `pop_size` is the number of random ones that come first.
        """
        if is_traced(weights):
            raise TypeError(
                "weights must be known before tracing, to find neighbours; build MOEAD outside jit"
            )
        rows = None if weights is None else checked_weights(weights)
        self.surrogate = one_of("surrogate", surrogate, (True, False))
        self.design_size = whole_number("pop_size", pop_size) if surrogate and pop_size is not None else None
        if pop_size is None:
            pop_size = _POP_SIZE if rows is None else len(rows)
        self.pop_size = whole_number("pop_size", pop_size)
        if rows is not None and len(rows) != self.pop_size:
            raise ValueError(f"pop_size is {pop_size}, but there are {len(rows)} weights; leave pop_size out")
        self.neighbors = (
            min(_NEIGHBORS, pop_size) if neighbors is None else whole_number("neighbors", neighbors)
        )
        if self.neighbors > self.pop_size:
            raise ValueError(
                f"neighbors must be at most pop_size ({pop_size}), got {neighbors}; ask for fewer"
            )
        self.weights = None if rows is None else rows.astype(float_dtype())
        self.neighborhoods = None if rows is None else neighborhoods(rows, self.neighbors)
        self.has_narrow_weights = rows is not None and not reaches_every_corner(rows)
        self.scalarizer = as_scalarizer(scalarizer)
        self.update = one_of("update", update, ("generational", "sequential"))
        self.normalize = one_of("normalize", normalize, (True, False, "population"))
        self.adapt = one_of("adapt", adapt, (None, True, False))
        self.edition = EDITION
        self.crossover, self.mutation = as_crossover(crossover), as_mutation(mutation)
        self.improve = as_improvement(improve)
        if surrogate and improve is not None and improve is not False:
            raise ValueError(
                "improve works on the problem itself, and with surrogate=True MOEA/D sees only a model of "
                "it; leave one of them out, or repair solutions inside your objective"
            )
        self.distinct_parents = one_of("distinct_parents", distinct_parents, (True, False))
        self.local_mating = None if local_mating is None else real_number("local_mating", local_mating, 0, 1)
        capped = max_replacements is not None
        self.max_replacements = whole_number("max_replacements", max_replacements) if capped else None
        self.scouting = None if scouting is None else real_number("scouting", scouting, 0, 1)
        self.allocate = one_of("allocate", allocate, (True, False))
        self.archive = checked_archive(archive)
        self.allocation = self._part("allocation", allocation, Allocation)
        self.mating = self._part("mating", mating, Mating)
        self.variation = self._part("variation", variation, Variation)
        self.normalization = self._part("normalization", normalization, Normalization)
        self.replacement = self._part("replacement", replacement, Replacement)
        self.adaptation = self._part("adaptation", adaptation, Adaptation)
        if prefer is not None:
            if weights is not None or adapt or adaptation is not None:
                raise ValueError("prefer sets the weights itself; leave out weights, adapt and adaptation")
            self.adaptation = Preference(prefer, prefer_width)

    # Python names this in its complaint about a wrong keyword.
    __init__.__qualname__ = "MOEAD"

    def _part(self, role: str, given: PartType | None, kind: type) -> PartType | None:
        if given is None:
            return None
        if not isinstance(given, kind):
            raise TypeError(
                f"{role} must be an instance of a subclass of jm.parts.{kind.__name__}, got {given!r:.200}"
            )
        for keyword, default in SHORTHANDS[role].items():
            if is_traced(value := getattr(self, keyword)) or value != default:
                raise ValueError(
                    f"{keyword} sets the built-in {role}, which {role}= replaces; give only one of them"
                )
        return given

    @property
    def parts(self) -> Parts:
        """Once resolved: the parts that were given, and the built-in ones that the keywords stand for."""
        assert self.scalarizer is not None and self.improve is not None
        return Parts(
            jnp.asarray(self.weights),
            jnp.asarray(self.neighborhoods),
            self.scalarizer,
            self._allocation(),
            self.mating
            or NeighborhoodMating(
                local=self.local_mating, distinct=self.distinct_parents, scouting=self.scouting
            ),
            self.variation or Operators(self.crossover, self.mutation),
            self.improve,
            self.normalization or _NORMALIZATIONS[self.normalize](),
            self.replacement or NeighborhoodReplacement(self.max_replacements),
            FrontAdaptation() if self.adapt else self.adaptation,
        )

    def effort(self, problem: BaseProblem) -> Effort:
        assert self.improve is not None
        children, (calls, gradients) = (
            self._allocation().count(self.pop_size, problem.n_obj),
            self.improve.calls(),
        )
        rounds = children if self.update == "sequential" else 1
        return Effort(
            self.pop_size, children * calls, rounds, children * gradients, anchor_count(self.improve, problem)
        )

    def _allocation(self) -> Allocation:
        return self.allocation or (DynamicAllocation() if self.allocate else EverySubproblem())
