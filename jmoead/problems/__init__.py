"""Benchmark and real-world problems by name, and tours from their distances."""

import difflib
import inspect
from importlib import import_module

from jmoead.core.problem import Problem
from jmoead.problems.tours import tour

__all__ = ["get", "names", "tour"]

# Each problem is built by the function of its own name, with _ for -, in its suite's module.
SUITES = {
    "zdt": [f"zdt{i}" for i in (1, 2, 3, 4, 6)],
    "dtlz": ["dtlz1-2007", "dtlz2-2007", *(f"dtlz{i}" for i in range(1, 8)), "idtlz1", "idtlz2"],
    "wfg": [f"wfg{i}" for i in range(1, 10)],
    "uf": [f"uf{i}" for i in range(1, 11)],
    "lz09": [f"lz09-f{i}" for i in range(1, 10)],
    "lsmop": [f"lsmop{i}" for i in range(1, 10)],
    "real_world": [f"re{i}" for i in (*range(21, 26), *range(31, 38), 41, 61)],
    "constrained": ["bnh", "tnk", "osy", "welded-beam", "car-side-impact"],
    "knapsack": ["knapsack"],
}
_SUITE_OF = {name: suite for suite, members in SUITES.items() for name in members}


def names() -> list[str]:
    """Every name that `get` accepts, suite by suite."""
    return list(_SUITE_OF)


def get(name: str, **options: object) -> Problem:
    """The built-in problem with this name, in any letter case: `get("zdt1", n_var=30)`."""
    if not isinstance(name, str):
        raise TypeError(f"name must be a string such as 'zdt1', got {name!r}")
    key = name.lower()
    if key not in _SUITE_OF:
        near = " or ".join(map(repr, difflib.get_close_matches(key, _SUITE_OF)))
        remedy = f"did you mean {near}?" if near else f"choose from {', '.join(_SUITE_OF)}"
        raise ValueError(f"there is no problem named {name!r}; {remedy}")
    build = getattr(import_module(f"{__name__}.{_SUITE_OF[key]}"), key.replace("-", "_"))
    accepted = inspect.signature(build).parameters
    if unknown := [option for option in options if option not in accepted]:
        raise TypeError(f"{key} has no option {unknown[0]!r}; it takes {', '.join(accepted) or 'none'}")
    return build(**options)
