"""The improvement step that fits each kind of problem."""

from jmoead.core.base_problem import BaseProblem
from jmoead.variation.improvement.base import Improvement, NoImprovement
from jmoead.variation.improvement.repair import GreedyRepair, is_knapsack
from jmoead.variation.improvement.tours import TourSearch, is_tour


def fitting_improvement(problem: BaseProblem, improve: Improvement | None) -> Improvement:
    if improve is not None:
        return improve.resolve(problem)
    if is_knapsack(problem):
        return GreedyRepair()
    return TourSearch() if is_tour(problem) else NoImprovement()
