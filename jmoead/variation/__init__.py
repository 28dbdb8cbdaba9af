"""Making children: crossover, mutation and improvement."""

from jmoead.variation.improvement.projection import Projection
from jmoead.variation.improvement.repair import GreedyRepair
from jmoead.variation.improvement.tours import TourSearch
from jmoead.variation.operators.binary import BitFlip, OnePointCrossover, UniformCrossover
from jmoead.variation.operators.integer import IntegerMutation, IntegerSBX, RandomReset
from jmoead.variation.operators.mixture import either
from jmoead.variation.operators.permutation import OrderCrossover, PermutationMutation
from jmoead.variation.operators.real import SBX, DifferentialEvolution, PointMutation, PolynomialMutation
from jmoead.variation.operators.simplex import ShareMutation
from jmoead.variation.operators.subset import SubsetCrossover, SubsetMutation
from jmoead.variation.reproduction import reproduce

__all__ = [
    "SBX",
    "BitFlip",
    "DifferentialEvolution",
    "GreedyRepair",
    "IntegerMutation",
    "IntegerSBX",
    "OnePointCrossover",
    "OrderCrossover",
    "PermutationMutation",
    "PointMutation",
    "PolynomialMutation",
    "Projection",
    "RandomReset",
    "ShareMutation",
    "SubsetCrossover",
    "SubsetMutation",
    "TourSearch",
    "UniformCrossover",
    "either",
    "reproduce",
]
