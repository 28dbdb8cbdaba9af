"""Published algorithms as settings. A preset takes its sizes from the problem, and never changes.

Each accepts the keywords of its algorithm, which take the place of the published values.
"""

from typing import Any, TypeAlias

from jmoead.algorithms.moead.algorithm import MOEAD
from jmoead.algorithms.moead.settings import SHORTHANDS
from jmoead.algorithms.mogls import MOGLS
from jmoead.algorithms.nsga2 import NSGA2
from jmoead.core.base_problem import BaseProblem
from jmoead.core.static import changed
from jmoead.decomposition.scalarizers import Tchebycheff
from jmoead.spaces.binary import Binary
from jmoead.variation.improvement.repair import GreedyRepair, is_knapsack
from jmoead.variation.improvement.tours import is_tour
from jmoead.variation.operators.binary import BitFlip, OnePointCrossover, UniformCrossover
from jmoead.variation.operators.real import SBX, DifferentialEvolution, PolynomialMutation

__all__ = ["moead_2007", "moead_de", "moead_dra", "mogls_2007", "nsga2_2007"]


Keywords: TypeAlias = dict[str, Any]


def _paper_size(problem: BaseProblem) -> int:
    if not is_knapsack(problem):
        return 100 if problem.n_obj == 2 else 300
    if problem.n_obj > 2:
        return 351 if problem.n_obj == 3 else 455
    return 150 + 50 * _size_class(problem)


def _size_class(problem: BaseProblem) -> int:
    """Which of the paper's 250, 500 and 750 items is nearest."""
    return min(max(round(problem.n_var / 250), 1), 3) - 1


def _no_tour_search(problem: BaseProblem) -> Keywords:
    """None of these algorithms was published with it."""
    return {"improve": False} if is_tour(problem) else {}


def _paper_parts(problem: BaseProblem, as_printed: bool) -> Keywords:
    """The operators, and on a knapsack problem the repair and the archive, of all three 2007 algorithms."""
    parts = _no_tour_search(problem)
    if isinstance(problem.space, Binary):
        crossover = OnePointCrossover() if as_printed else UniformCrossover()
        parts |= {"crossover": crossover, "mutation": BitFlip(rate=0.01)}
    elif isinstance(problem.space, SBX.spaces):
        parts |= {"crossover": SBX(20), "mutation": PolynomialMutation(20)}
    if is_knapsack(problem):
        parts |= {"improve": GreedyRepair(refill=False), "archive": True}
    return parts


def _paper_tchebycheff(problem: BaseProblem, as_printed: bool) -> Tchebycheff:
    return Tchebycheff(margin=0.1 if is_knapsack(problem) and not as_printed else None)


def _pop_size(published: int, settings: Keywords) -> int:
    if settings.get("weights") is not None:
        return len(settings["weights"])
    return settings.get("pop_size") or published


def _moead(pop_size: int, neighbors: int, published: Keywords, settings: Keywords) -> MOEAD:
    fixed = {"update": "sequential", "scalarizer": Tchebycheff(), "normalize": False, "adapt": False}
    fixed |= {"local_mating": None, "max_replacements": None, "scouting": None}
    sizes: Keywords = {"pop_size": pop_size, "neighbors": min(neighbors, pop_size)}
    replaced = {
        keyword
        for role, keywords in SHORTHANDS.items()
        if settings.get(role) is not None
        for keyword in keywords
    }
    kept: Keywords = {
        keyword: value for keyword, value in (fixed | published).items() if keyword not in replaced
    }
    return changed(MOEAD(**(kept | sizes | settings)), edition=1)


def moead_2007(problem: BaseProblem, *, as_printed: bool = False, **settings: Any) -> MOEAD:
    """MOEA/D as Zhang and Li (2007) ran it.

    On a knapsack problem the text as printed does not give the paper's results. The default is a fit that
    does: uniform crossover, and Tchebycheff measured from 1.1 times the best profits. `as_printed=True` gives
    one-point crossover and the best profits themselves.
    """
    published = _paper_parts(problem, as_printed)
    published |= {
        "scalarizer": _paper_tchebycheff(problem, as_printed),
        "distinct_parents": is_knapsack(problem),
    }
    return _moead(
        _pop_size(_paper_size(problem), settings), 10 if is_knapsack(problem) else 20, published, settings
    )


def nsga2_2007(problem: BaseProblem, *, as_printed: bool = False, **settings: Any) -> NSGA2:
    """NSGA-II as Zhang and Li (2007) ran it, with the population and operators of `moead_2007`."""
    published = _paper_parts(problem, as_printed)
    published |= {"pop_size": _paper_size(problem)}
    return NSGA2(**(published | settings))


def mogls_2007(problem: BaseProblem, *, as_printed: bool = False, **settings: Any) -> MOGLS:
    """MOGLS as Zhang and Li (2007) ran it, with the operators, scalarizer and `as_printed` of `moead_2007`.

    On a knapsack problem `pop_size` is the paper's S, and its budget is 500 times that many evaluations.
    """
    pop_size = _paper_size(problem)
    if is_knapsack(problem):
        pop_size = 150 + 50 * (_size_class(problem) + min(problem.n_obj, 4) - 2)
    published: Keywords = {
        "pop_size": pop_size,
        "elite": 20,
        "scalarizer": _paper_tchebycheff(problem, as_printed),
    }
    return MOGLS(**{**published, **_paper_parts(problem, as_printed), **settings})


def _differential_evolution() -> Keywords:
    return {"crossover": DifferentialEvolution(0.5), "mutation": PolynomialMutation(20), "local_mating": 0.9}


def moead_de(problem: BaseProblem, **settings: Any) -> MOEAD:
    """MOEA/D-DE (Li and Zhang 2009)."""
    pop_size = _pop_size(300 if problem.n_obj == 2 else 595, settings)
    published = _differential_evolution() | {"max_replacements": 2}
    return _moead(pop_size, 20, published, _no_tour_search(problem) | settings)


def moead_dra(problem: BaseProblem, **settings: Any) -> MOEAD:
    """MOEA/D-DRA (Zhang, Liu and Li 2009). A generation makes a fifth as many children as subproblems."""
    pop_size = _pop_size(600 if problem.n_obj == 2 else 1000, settings)
    published = _differential_evolution() | {"max_replacements": max(pop_size // 100, 1), "allocate": True}
    return _moead(pop_size, max(pop_size // 10, 2), published, _no_tour_search(problem) | settings)
