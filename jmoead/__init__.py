"""Multi-objective optimisation by decomposition (MOEA/D) on JAX.

Names load on first use, so that importing the package, and `jmoead --help`, cost nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from jmoead._version import __version__ as __version__

_MODULES = (
    "choose",
    "decomposition",
    "io",
    "metrics",
    "plot",
    "presets",
    "problems",
    "selection",
    "stats",
    "variation",
)
# A new name takes a line here, and one among the imports below, which type checkers read.
_NAMES = {
    "Binary": "spaces.binary",
    "Categorical": "spaces.categorical",
    "Front": "results.result",
    "GradientStep": "variation.improvement.gradient",
    "History": "results.result",
    "HostProblem": "run.host.problem",
    "Integer": "spaces.integer",
    "MOEAD": "algorithms.moead",
    "MOGLS": "algorithms.mogls",
    "NSGA2": "algorithms.nsga2",
    "Mixed": "spaces.mixed",
    "PBI": "decomposition.scalarizers",
    "Permutation": "spaces.permutation",
    "Problem": "core.problem",
    "Real": "spaces.real",
    "Result": "results.result",
    "Search": "run.search",
    "State": "core.algorithm",
    "Study": "results.study",
    "Tchebycheff": "decomposition.scalarizers",
    "Tree": "spaces.tree",
    "WeightedSum": "decomposition.scalarizers",
    "from_pymoo": "run.host.pymoo",
    "init": "core.algorithm",
    "load": "run.loading",
    "solve": "run.solve",
    "step": "core.algorithm",
    "sweep": "run.solve",
}

if TYPE_CHECKING:
    from jmoead import choose as choose
    from jmoead import decomposition as decomposition
    from jmoead import io as io
    from jmoead import metrics as metrics
    from jmoead import plot as plot
    from jmoead import presets as presets
    from jmoead import problems as problems
    from jmoead import selection as selection
    from jmoead import stats as stats
    from jmoead import variation as variation
    from jmoead.algorithms.moead import MOEAD as MOEAD
    from jmoead.algorithms.mogls import MOGLS as MOGLS
    from jmoead.algorithms.nsga2 import NSGA2 as NSGA2
    from jmoead.core.algorithm import State as State
    from jmoead.core.algorithm import init as init
    from jmoead.core.algorithm import step as step
    from jmoead.core.problem import Problem as Problem
    from jmoead.decomposition.scalarizers import PBI as PBI
    from jmoead.decomposition.scalarizers import Tchebycheff as Tchebycheff
    from jmoead.decomposition.scalarizers import WeightedSum as WeightedSum
    from jmoead.results.result import Front as Front
    from jmoead.results.result import History as History
    from jmoead.results.result import Result as Result
    from jmoead.results.study import Study as Study
    from jmoead.run.host.problem import HostProblem as HostProblem
    from jmoead.run.host.pymoo import from_pymoo as from_pymoo
    from jmoead.run.loading import load as load
    from jmoead.run.search import Search as Search
    from jmoead.run.solve import solve as solve
    from jmoead.run.solve import sweep as sweep
    from jmoead.spaces.binary import Binary as Binary
    from jmoead.spaces.categorical import Categorical as Categorical
    from jmoead.spaces.integer import Integer as Integer
    from jmoead.spaces.mixed import Mixed as Mixed
    from jmoead.spaces.permutation import Permutation as Permutation
    from jmoead.spaces.real import Real as Real
    from jmoead.spaces.tree import Tree as Tree
    from jmoead.variation.improvement.gradient import GradientStep as GradientStep
else:
    # Hidden from type checkers, or they would accept any name.
    __all__ = sorted([*_MODULES, *_NAMES])

    def __getattr__(name: str) -> object:
        if name in _MODULES:
            found = import_module(f"jmoead.{name}")
        elif name in _NAMES:
            found = getattr(import_module(f"jmoead.{_NAMES[name]}"), name)
        else:
            raise AttributeError(f"module 'jmoead' has no attribute {name!r}")
        globals()[name] = found
        return found

    def __dir__() -> list[str]:
        return list(__all__)
