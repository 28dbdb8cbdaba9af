"""The parts of MOEA/D: a base class for each, the built-in forms, and the records that they exchange."""

from jmoead.algorithms.moead.adaptation import Adaptation, FrontAdaptation
from jmoead.algorithms.moead.adaptive import AdaptiveMoves, AdaptiveOperators
from jmoead.algorithms.moead.allocation import Allocation, DynamicAllocation, EverySubproblem
from jmoead.algorithms.moead.front_range import FrontRange
from jmoead.algorithms.moead.mating import Mates, Mating, NeighborhoodMating
from jmoead.algorithms.moead.normalization import NoNormalization, Normalization, PopulationRange, SteadyRange
from jmoead.algorithms.moead.replacement import Contest, NeighborhoodReplacement, Replacement
from jmoead.algorithms.moead.variation import Operators, Variation
from jmoead.decomposition.part import Adapted, Generation
from jmoead.decomposition.subproblem import Subproblem
from jmoead.variation.improvement.base import Improvement

__all__ = [
    "Adaptation",
    "Adapted",
    "AdaptiveMoves",
    "AdaptiveOperators",
    "Allocation",
    "Contest",
    "DynamicAllocation",
    "EverySubproblem",
    "FrontAdaptation",
    "FrontRange",
    "Generation",
    "Improvement",
    "Mates",
    "Mating",
    "NeighborhoodMating",
    "NeighborhoodReplacement",
    "NoNormalization",
    "Normalization",
    "Operators",
    "PopulationRange",
    "Replacement",
    "SteadyRange",
    "Subproblem",
    "Variation",
]
