"""What a file calls each built-in class and its fields, so that renaming one in Python breaks no file.

An entry is the saved name of a class, then its fields. `saved=field` stands for a field with another name.
A user's own classes are saved under the names that the user gave them.
"""

from jmoead import parts
from jmoead.algorithms import mogls, resampling
from jmoead.algorithms.moead import many_objectives, phases
from jmoead.algorithms.moead.adaptive import Steps
from jmoead.algorithms.moead.algorithm import MOEAD
from jmoead.algorithms.moead.assembly import Memory
from jmoead.algorithms.moead.front_range import FrontExtent
from jmoead.algorithms.moead.mating import AdaptiveScouting, Scouts
from jmoead.algorithms.moead.preference import Preference
from jmoead.algorithms.moead.variation import GuidedSwaps
from jmoead.algorithms.nsga2 import NSGA2
from jmoead.algorithms.nsga3 import NSGA3
from jmoead.algorithms.surrogate import algorithm as surrogate
from jmoead.algorithms.surrogate.evidence import Evidence
from jmoead.algorithms.surrogate.process import Fit
from jmoead.core.contract import KeyBits
from jmoead.core.solutions import Solutions
from jmoead.decomposition import scalarizers
from jmoead.decomposition.adaptation import Survey
from jmoead.decomposition.allocation import Utilities
from jmoead.decomposition.anchors import Anchors
from jmoead.decomposition.frame import Extent
from jmoead.decomposition.penalties import Fence
from jmoead.selection.elite import CurrentSet
from jmoead.selection.niching import Hyperplane
from jmoead.selection.noise.samples import Samples
from jmoead.selection.noise.window import Window
from jmoead.spaces.binary import Binary
from jmoead.spaces.categorical import Categorical
from jmoead.spaces.integer import Integer
from jmoead.spaces.mixed import Mixed
from jmoead.spaces.permutation import Permutation
from jmoead.spaces.real import Real, Relaxed
from jmoead.spaces.scales.grid import Grid
from jmoead.spaces.simplex import Simplex
from jmoead.spaces.subset import Subset
from jmoead.spaces.tree import Tree
from jmoead.variation.improvement.base import NoImprovement, OwnImprovement
from jmoead.variation.improvement.gradient import GradientStep
from jmoead.variation.improvement.projection import Projection
from jmoead.variation.improvement.repair import GreedyRepair
from jmoead.variation.improvement.tours import TourSearch
from jmoead.variation.operators import (
    base,
    binary,
    integer,
    mixed,
    mixture,
    permutation,
    real,
    simplex,
    subset,
)
from jmoead.variation.success import Success

_BREEDING = "pop_size crossover mutation improve archive"
_ROLES = "allocation mating variation normalization replacement adaptation"

_SETTINGS: dict[type, str] = {
    Real: "Real lower upper n_var scalar=is_scalar log grid",
    Grid: "Grid terms stepped",
    Relaxed: "Relaxed lower upper n_var space",
    Simplex: "Simplex n_var nonzero",
    Subset: "Subset n_var size",
    Integer: "Integer lower upper n_var scalar=is_scalar log",
    Binary: "Binary n_var scalar=is_scalar",
    Categorical: "Categorical n_var numbers size scalar=is_scalar",
    Permutation: "Permutation n_var scalar=is_scalar",
    Mixed: "Mixed lower upper n_var parts=members keys scalar=is_scalar",
    Tree: "Tree lower upper n_var structure leaves=shapes scalar=is_scalar",
    MOEAD: "MOEAD pop_size neighbors weights scalarizer update normalize adapt crossover mutation improve "
    f"distinct_parents local_mating max_replacements scouting allocate archive {_ROLES} edition",
    resampling.Resampling: "Resampling inner last_generation archive",
    surrogate.Surrogate: "Surrogate pop_size search aimed=is_aimed archive",
    NSGA2: f"NSGA2 {_BREEDING}",
    NSGA3: f"NSGA3 {_BREEDING} weights",
    mogls.MOGLS: f"MOGLS {_BREEDING} elite scalarizer",
    parts.EverySubproblem: "EverySubproblem",
    parts.DynamicAllocation: "DynamicAllocation",
    parts.NeighborhoodMating: "NeighborhoodMating local distinct scouting",
    parts.Operators: "Operators crossover mutation",
    parts.NoNormalization: "NoNormalization",
    parts.PopulationRange: "PopulationRange",
    parts.SteadyRange: "SteadyRange",
    parts.NeighborhoodReplacement: "NeighborhoodReplacement most",
    parts.FrontAdaptation: "FrontAdaptation",
    parts.AdaptiveOperators: "AdaptiveOperators",
    parts.AdaptiveMoves: "AdaptiveMoves",
    GuidedSwaps: "GuidedSwaps",
    parts.FrontRange: "FrontRange anchoring scouts",
    AdaptiveScouting: "AdaptiveScouting usual",
    Preference: "Preference points width",
    phases.SumsFirst: "SumsFirst",
    many_objectives.LatticeFirst: "LatticeFirst",
    many_objectives.BalancedRange: "BalancedRange anchoring scouts",
    many_objectives.OwnFirst: "OwnFirst usual",
    Projection: "Projection",
    scalarizers.CornerPBI: "CornerPBI theta",
    scalarizers.Phased: "Phased first is_first",
    scalarizers.WeightedSum: "WeightedSum",
    scalarizers.Tchebycheff: "Tchebycheff inverse augment smooth margin",
    scalarizers.PBI: "PBI theta",
    scalarizers.OwnScalarizer: "Own function",
    NoImprovement: "NoImprovement",
    OwnImprovement: "Own function",
    GreedyRepair: "GreedyRepair refill",
    TourSearch: "TourSearch segment leads",
    GradientStep: "GradientStep optimizer steps",
    base.OwnCrossover: "OwnCrossover function",
    base.OwnMutation: "OwnMutation function",
    binary.OnePointCrossover: "OnePointCrossover",
    binary.UniformCrossover: "UniformCrossover",
    binary.BitFlip: "BitFlip rate",
    integer.IntegerSBX: "IntegerSBX eta",
    integer.IntegerMutation: "IntegerMutation rate",
    integer.RandomReset: "RandomReset rate",
    mixed.MixedCrossover: "MixedCrossover",
    mixed.MixedMutation: "MixedMutation",
    mixture.EitherCrossover: "EitherCrossover first second share",
    mixture.EitherMutation: "EitherMutation first second share",
    permutation.OrderCrossover: "OrderCrossover",
    permutation.PermutationMutation: "PermutationMutation moves rate",
    real.SBX: "SBX eta clip",
    real.PolynomialMutation: "PolynomialMutation eta rate",
    real.PointMutation: "PointMutation steps rate",
    real.DifferentialEvolution: "DifferentialEvolution factor rate clip",
    simplex.ShareMutation: "ShareMutation rate",
    subset.SubsetCrossover: "SubsetCrossover",
    subset.SubsetMutation: "SubsetMutation rate",
}
_MEMORIES: dict[type, str] = {
    Memory: f"MOEAD ideal weights neighbors improvement {_ROLES}",
    mogls.Memory: "MOGLS ideal current",
    resampling.Memory: "Resampling inner searched members recent window is_finalist shown",
    resampling.Members: "Members X marks every fresh",
    resampling.Recent: "Recent marks every",
    Samples: "Samples successes failures mean squares",
    Window: "Window points costs is_sound is_repeat surprises",
    surrogate.Memory: "Surrogate evidence fits",
    Evidence: "Evidence rows is_new marks total",
    Fit: "Fit logs strides stand_ins precisions",
    Anchors: "Anchors held activity",
    Fence: "Fence least levels top limit is_repeated",
    FrontExtent: "FrontExtent ideal extent fence anchors",
    phases.Phase: "Phase is_first generations=idle survey",
    many_objectives.Lattice: "Lattice is_kept theta survey",
    Scouts: "Scouts held activity",
    Steps: "Steps success latest crossed",
    Success: "Success gains children",
    CurrentSet: "CurrentSet X costs violation size cursor",
    Extent: "Extent scale outposts",
    Hyperplane: "Hyperplane ideal worst extremes",
    KeyBits: "Key bits",
    Solutions: "Solutions X costs violation",
    Survey: "Survey costs has_slowed recent",
    Utilities: "Utilities utility costs",
}


def saved_names(kind: type) -> tuple[str, dict[str, str]] | None:
    """The name of a built-in class, and for each saved name of a field its name in Python."""
    if (entry := _SETTINGS.get(kind) or _MEMORIES.get(kind)) is None:
        return None
    name, *fields = entry.split()
    return name, {field.partition("=")[0]: field.rpartition("=")[2] for field in fields}
