"""What MOEA/D does where the user has not said. A mechanism that a problem does not need is left out."""

import functools
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from jaxtyping import Float, Int

from jmoead.algorithms.moead.adaptation import FrontAdaptation
from jmoead.algorithms.moead.adaptive import AdaptiveMoves, AdaptiveOperators
from jmoead.algorithms.moead.front_range import MANY_OBJECTIVES, FrontRange
from jmoead.algorithms.moead.many_objectives import FIRST_THETA, BalancedRange, LatticeFirst, OwnFirst
from jmoead.algorithms.moead.mating import AdaptiveScouting, NeighborhoodMating
from jmoead.algorithms.moead.phases import SumsFirst
from jmoead.algorithms.moead.preference import Preference
from jmoead.algorithms.moead.settings import SHORTHANDS, Settings
from jmoead.algorithms.moead.variation import GuidedSwaps, Operators
from jmoead.core.base_problem import BaseProblem
from jmoead.core.checks import float_dtype, is_traced
from jmoead.core.problem import Problem
from jmoead.core.static import changed
from jmoead.decomposition.nearest import neighborhoods
from jmoead.decomposition.scalarizers import (
    PBI,
    CornerPBI,
    Phased,
    Scalarizer,
    Tchebycheff,
    WeightedSum,
    tilted_tchebycheff,
)
from jmoead.decomposition.weights import check_columns, layered_weights, spread_weights
from jmoead.spaces.permutation import Permutation
from jmoead.spaces.real import Box
from jmoead.spaces.subset import Subset
from jmoead.variation.improvement.base import Improvement, NoImprovement
from jmoead.variation.improvement.defaults import fitting_improvement
from jmoead.variation.improvement.gradient import GradientStep
from jmoead.variation.improvement.projection import Projection, can_project
from jmoead.variation.improvement.repair import GreedyRepair
from jmoead.variation.improvement.tours import TourSearch

AnySettings = TypeVar("AnySettings", bound=Settings)
Fields = dict[str, object]

_MOST_ADAPTED_IN_THE_FIRST_EDITION = 1_000
_ANCHORING, _NARROW_ANCHORING = 0.1, 0.3


def resolved(given: AnySettings, problem: BaseProblem) -> AnySettings:
    improve = _improvement(given, problem)
    chosen = changed(
        given,
        improve=improve,
        **_weights(given, problem),
        **_scalarizer_and_adaptation(given, problem, improve),
        **_variation(given, problem, improve),
        **_scouting(given, problem, improve),
    )
    chosen = changed(chosen, **_normalization(given, problem, chosen.scouting))
    if isinstance(chosen.adaptation, LatticeFirst):
        chosen = changed(chosen, **_for_a_lattice(given, chosen))
    parts = {role: part for role in SHORTHANDS if (part := getattr(chosen, role)) is not None}
    return changed(chosen, **{role: part.resolve(problem) for role, part in parts.items()})


def _improvement(given: Settings, problem: BaseProblem) -> Improvement:
    if given.edition > 1 and given.improve is None and can_project(problem):
        return Projection()
    return fitting_improvement(problem, given.improve)


def _weights(given: Settings, problem: BaseProblem) -> Fields:
    if given.weights is not None:
        check_columns(given.weights, problem.n_obj)
        return {}
    if isinstance(given.adaptation, Preference):
        weights, places = given.adaptation.resolve(problem).layout(given.pop_size)
        return {
            "weights": weights.astype(float_dtype()),
            "neighborhoods": neighborhoods(places, given.neighbors),
        }
    spread = layered_weights if given.edition > 1 and problem.n_obj >= MANY_OBJECTIVES else spread_weights
    weights, table = _decomposition(spread, given.pop_size, problem.n_obj, given.neighbors, float_dtype())
    return {"weights": weights, "neighborhoods": table}


@functools.lru_cache(maxsize=8)
def _decomposition(
    spread: Callable[[int, int], np.ndarray], pop_size: int, n_obj: int, neighbors: int, dtype: np.dtype
) -> tuple[Float[np.ndarray, "pop_size n_obj"], Int[np.ndarray, "pop_size neighbors"]]:
    weights = spread(pop_size, n_obj)
    return weights.astype(dtype), neighborhoods(weights, neighbors)


def _scalarizer_and_adaptation(given: Settings, problem: BaseProblem, improve: Improvement) -> Fields:
    is_open = given.weights is None and given.scalarizer is None and given.adaptation is None
    is_preferring = isinstance(given.adaptation, Preference)
    # These steps weigh one item or one move at a time, which suits a linear function best.
    is_linear = isinstance(improve, GreedyRepair | TourSearch) and not is_preferring
    if given.edition > 1 and is_open and given.adapt is None and not is_linear:
        if isinstance(problem.space, Permutation):
            return {"scalarizer": Phased(WeightedSum()), "adaptation": SumsFirst(), "adapt": False}
        if problem.n_obj >= MANY_OBJECTIVES and not isinstance(improve, GradientStep):
            return {
                "scalarizer": Phased(CornerPBI(FIRST_THETA)),
                "adaptation": LatticeFirst(),
                "adapt": False,
            }
    usual = WeightedSum() if is_linear else tilted_tchebycheff()
    scalarizer = (given.scalarizer or usual).resolve(problem.n_obj)
    needs_directions = given.adapt or is_preferring or isinstance(given.adaptation, FrontAdaptation)
    if needs_directions and not _follows_weights(scalarizer):
        name = "prefer" if is_preferring else "adapt"
        raise ValueError(
            f"{name}{'' if is_preferring else '=True'} needs solutions to lie along their weights; use "
            f"jm.Tchebycheff(inverse=True) or jm.PBI(), or leave {name} out"
        )
    is_small = given.edition > 1 or given.pop_size <= _MOST_ADAPTED_IN_THE_FIRST_EDITION
    adapt = is_open and is_small and _follows_weights(usual) if given.adapt is None else given.adapt
    return {"scalarizer": scalarizer, "adapt": adapt}


def _follows_weights(scalarizer: Scalarizer) -> bool:
    return isinstance(scalarizer, PBI) or (isinstance(scalarizer, Tchebycheff) and scalarizer.inverse)


def _variation(given: Settings, problem: BaseProblem, improve: Improvement) -> Fields:
    if given.variation is not None:
        return {}
    space = problem.space
    if given.edition > 1 and given.crossover is None and given.mutation is None and not space.operators():
        if isinstance(space, Box):
            return {"variation": AdaptiveOperators()}
        # A local search would only undo a single move.
        if isinstance(space, Permutation) and isinstance(improve, NoImprovement):
            return {"variation": AdaptiveMoves()}
        if isinstance(space, Subset) and isinstance(improve, NoImprovement):
            return {"variation": GuidedSwaps()}
    operators = Operators(given.crossover, given.mutation).resolve(problem)
    return {"crossover": operators.crossover, "mutation": operators.mutation}


def _scouting(given: Settings, problem: BaseProblem, improve: Improvement) -> Fields:
    """Scouts have nothing to cross where every child is repaired."""
    met = problem.n_equalities if isinstance(improve, Projection) and isinstance(problem, Problem) else 0
    if problem.n_constraints == met or isinstance(improve, GreedyRepair):
        return {"scouting": None}
    if given.edition == 1 or given.mating is not None or given.scouting is None:
        return {}
    usual = NeighborhoodMating(
        local=given.local_mating, distinct=given.distinct_parents, scouting=given.scouting
    )
    return {"mating": AdaptiveScouting(usual)}


def _normalization(given: Settings, problem: BaseProblem, scouting: float | None) -> Fields:
    is_preferring = isinstance(given.adaptation, Preference)
    if (
        given.normalization is not None
        or given.normalize is not True
        or not (given.edition > 1 or is_preferring)
    ):
        return {}
    scouts = scouting is not None and (is_traced(scouting) or bool(scouting))
    if is_preferring or given.has_narrow_weights:
        return {"normalization": FrontRange(anchoring=_NARROW_ANCHORING, scouts=scouts)}
    # On a surface, the ends are too small a part to be worth the children.
    is_curve = problem.n_obj == 2 and isinstance(problem.space, Box) and given.mating is None
    return {"normalization": FrontRange(anchoring=_ANCHORING if is_curve else None, scouts=scouts)}


def _for_a_lattice(given: Settings, chosen: Settings) -> Fields:
    fields: Fields = {}
    if given.mating is None:
        fields["mating"] = OwnFirst(chosen.parts.mating)
    if given.normalization is None and isinstance(chosen.normalization, FrontRange):
        fields["normalization"] = BalancedRange(anchoring=None, scouts=chosen.normalization.scouts)
    return fields
