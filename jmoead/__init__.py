"""Multi-objective optimisation by decomposition (MOEA/D) on JAX.

Names load on first use, so that importing the package, and `jmoead --help`, cost nothing.
"""

from importlib import import_module
from typing import Any

from jmoead._version import __version__ as __version__

_MODULES = {
    "choose": "analysis.choose",
    "decomposition": "decomposition",
    "io": "io",
    "metrics": "analysis.metrics",
    "plot": "analysis.plot",
    "presets": "algorithms.presets",
    "problems": "problems",
    "selection": "selection",
    "stats": "analysis.stats",
    "variation": "variation",
}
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
__all__ = sorted([*_MODULES, *_NAMES])


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        found = import_module(f"jmoead.{_MODULES[name]}")
    elif name in _NAMES:
        found = getattr(import_module(f"jmoead.{_NAMES[name]}"), name)
    else:
        raise AttributeError(f"module 'jmoead' has no attribute {name!r}")
    globals()[name] = found
    return found


def __dir__() -> list[str]:
    return list(__all__)
