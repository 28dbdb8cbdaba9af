"""Multi-objective optimisation by decomposition (MOEA/D) on JAX.

Names load on first use, so that importing the package, and `jmoead --help`, cost nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from jmoead._collector import paused as _paused
from jmoead._version import __version__ as __version__

_MODULES = (
    "choose",
    "decomposition",
    "io",
    "metrics",
    "parts",
    "plot",
    "presets",
    "problems",
    "selection",
    "stats",
    "variation",
)
# A new name takes a line here, and one among the imports below, which type checkers read.
_NAMES = {
    "Algorithm": "core.algorithm",
    "Binary": "spaces.binary",
    "Categorical": "spaces.categorical",
    "Effort": "core.algorithm",
    "Front": "results.front",
    "Generational": "algorithms.generational",
    "GradientStep": "variation.improvement.gradient",
    "History": "results.history",
    "HostProblem": "run.host.problem",
    "Integer": "spaces.integer",
    "Log": "results.log",
    "MOEAD": "algorithms.moead.algorithm",
    "MOGLS": "algorithms.mogls",
    "Mixed": "spaces.mixed",
    "NSGA2": "algorithms.nsga2",
    "NSGA3": "algorithms.nsga3",
    "PBI": "decomposition.scalarizers",
    "Permutation": "spaces.permutation",
    "Problem": "core.problem",
    "Progress": "run.stopping",
    "Real": "spaces.real",
    "Result": "results.result",
    "Search": "run.search",
    "Solutions": "core.solutions",
    "Simplex": "spaces.simplex",
    "Space": "spaces.base",
    "Subset": "spaces.subset",
    "State": "core.algorithm",
    "Study": "results.study",
    "Tchebycheff": "decomposition.scalarizers",
    "Tree": "spaces.tree",
    "WeightedSum": "decomposition.scalarizers",
    "from_pymoo": "run.host.pymoo",
    "init": "run.steps",
    "jit": "run.compiled.jit",
    "load": "run.loading",
    "solve": "run.solve",
    "step": "run.steps",
    "sweep": "run.solve",
}

if TYPE_CHECKING:
    from jmoead import choose as choose
    from jmoead import decomposition as decomposition
    from jmoead import io as io
    from jmoead import metrics as metrics
    from jmoead import parts as parts
    from jmoead import plot as plot
    from jmoead import presets as presets
    from jmoead import problems as problems
    from jmoead import selection as selection
    from jmoead import stats as stats
    from jmoead import variation as variation
    from jmoead.algorithms.generational import Generational as Generational
    from jmoead.algorithms.moead.algorithm import MOEAD as MOEAD
    from jmoead.algorithms.mogls import MOGLS as MOGLS
    from jmoead.algorithms.nsga2 import NSGA2 as NSGA2
    from jmoead.algorithms.nsga3 import NSGA3 as NSGA3
    from jmoead.core.algorithm import Algorithm as Algorithm
    from jmoead.core.algorithm import Effort as Effort
    from jmoead.core.algorithm import State as State
    from jmoead.core.problem import Problem as Problem
    from jmoead.core.solutions import Solutions as Solutions
    from jmoead.decomposition.scalarizers import PBI as PBI
    from jmoead.decomposition.scalarizers import Tchebycheff as Tchebycheff
    from jmoead.decomposition.scalarizers import WeightedSum as WeightedSum
    from jmoead.results.front import Front as Front
    from jmoead.results.history import History as History
    from jmoead.results.log import Log as Log
    from jmoead.results.result import Result as Result
    from jmoead.results.study import Study as Study
    from jmoead.run.compiled.jit import jit as jit
    from jmoead.run.host.problem import HostProblem as HostProblem
    from jmoead.run.host.pymoo import from_pymoo as from_pymoo
    from jmoead.run.loading import load as load
    from jmoead.run.search import Search as Search
    from jmoead.run.solve import solve as solve
    from jmoead.run.solve import sweep as sweep
    from jmoead.run.steps import init as init
    from jmoead.run.steps import step as step
    from jmoead.run.stopping import Progress as Progress
    from jmoead.spaces.base import Space as Space
    from jmoead.spaces.binary import Binary as Binary
    from jmoead.spaces.categorical import Categorical as Categorical
    from jmoead.spaces.integer import Integer as Integer
    from jmoead.spaces.mixed import Mixed as Mixed
    from jmoead.spaces.permutation import Permutation as Permutation
    from jmoead.spaces.real import Real as Real
    from jmoead.spaces.simplex import Simplex as Simplex
    from jmoead.spaces.subset import Subset as Subset
    from jmoead.spaces.tree import Tree as Tree
    from jmoead.variation.improvement.gradient import GradientStep as GradientStep
else:
    # Hidden from type checkers, or they would accept any name.
    __all__ = sorted([*_MODULES, *_NAMES])

    def __getattr__(name: str) -> object:
        if name in _MODULES:
            found = import_module(f"jmoead.{name}")
        elif name in _NAMES:
            with _paused():
                found = getattr(import_module(f"jmoead.{_NAMES[name]}"), name)
        else:
            raise AttributeError(f"module 'jmoead' has no attribute {name!r}")
        globals()[name] = found
        return found

    def __dir__() -> list[str]:
        return list(__all__)
