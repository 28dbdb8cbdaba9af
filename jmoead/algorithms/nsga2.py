"""NSGA-II (Deb, Pratap, Agarwal and Meyarivan 2002)."""

from jaxtyping import Array

from jmoead.algorithms.breeding import Breeding
from jmoead.algorithms.generational import Generational, Turnover
from jmoead.core.algorithm import Asked
from jmoead.core.base_problem import BaseProblem
from jmoead.core.random import Key
from jmoead.core.solutions import Solutions
from jmoead.selection.ranking import survivors
from jmoead.variation.improvement.base import ImproveOption
from jmoead.variation.operators.base import Crossover, Function, Mutation


class NSGA2(Breeding[None, Turnover], Generational[None]):
    """NSGA-II: binary tournaments, then the best of parents and children by rank and crowding distance.

    The population is kept in that order, the best first. Less violation dominates more.

    Args:
        crossover, mutation, archive: as for `MOEAD`.
        improve: as for `MOEAD`. Each child is improved for the weighted sum under a random weight, and every
            point evaluated on the way competes for survival.
    """

    def __init__(
        self,
        pop_size: int = 100,
        *,
        crossover: Crossover | Function | None = None,
        mutation: Mutation | Function | None = None,
        improve: ImproveOption = None,
        archive: bool | int = False,
    ) -> None:
        self._set(pop_size, crossover, mutation, improve, archive)

    def start(
        self, key: Key, evaluated: Solutions, is_warm: bool, problem: BaseProblem
    ) -> tuple[Solutions, None]:
        return survivors(evaluated, self.pop_size), None

    def propose(self, key: Array, population: Solutions, memory: None, problem: BaseProblem) -> Asked:
        return self._children(key, population, None, problem)

    def select(
        self, key: Array, population: Solutions, children: Solutions, memory: None, problem: BaseProblem
    ) -> tuple[Solutions, None]:
        # Children come first and so win ties, which lets the population drift across a plateau.
        return survivors(children.join(population), self.pop_size), None
