"""Making children: crossover, mutation and improvement."""

from jmoead.variation.binary import BitFlip, OnePointCrossover, UniformCrossover
from jmoead.variation.integer import IntegerMutation, IntegerSBX, RandomReset
from jmoead.variation.mixture import either
from jmoead.variation.permutation import OrderCrossover, PermutationMutation
from jmoead.variation.real import SBX, DifferentialEvolution, PointMutation, PolynomialMutation
from jmoead.variation.repair import GreedyRepair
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
    "RandomReset",
    "UniformCrossover",
    "either",
    "reproduce",
]
