"""From a word on the command line, and the flags of its settings, to an algorithm."""

from __future__ import annotations

import difflib
import functools
import inspect
import warnings
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

import numpy as np

import jmoead as jm
from jmoead.cli.arguments import user_code
from jmoead.cli.arguments.inputs import read_further
from jmoead.cli.arguments.options import Keywords, Settings, flag, given
from jmoead.cli.arguments.series import of_table
from jmoead.cli.output.errors import about

if TYPE_CHECKING:
    from jmoead.core.algorithm import Algorithm
    from jmoead.core.base_problem import BaseProblem

ALGORITHMS = {"moead": "MOEAD", "nsga2": "NSGA2", "nsga3": "NSGA3", "mogls": "MOGLS"}
SCALARIZERS = {"tchebycheff": "Tchebycheff", "weighted-sum": "WeightedSum", "pbi": "PBI"}


def _keywords(settings: Settings, problem: BaseProblem, decimal: str | None) -> Keywords:
    """The flags that were given, as an algorithm's keywords."""
    values = given(settings)
    if settings.weights is not None:
        from jmoead.decomposition.weights import checked_weights

        table = of_table(read_further(settings.weights, decimal), settings.weights)
        values["weights"] = np.concatenate(table.like(problem.objective_names).runs)
        with about(settings.weights):
            checked_weights(values["weights"])
    if settings.archive is not None:
        values["archive"] = _archive(settings.archive)
    if settings.scalarizer is not None:
        values["scalarizer"] = getattr(jm, SCALARIZERS[settings.scalarizer])()
    return values


def find_algorithm(text: str) -> tuple[str, object]:
    """A label, and an algorithm, its class, or a function of the problem that returns one."""
    if where := user_code.address(text, "algorithm"):
        return where.file.stem if where.name == "algorithm" else where.name, user_code.fetch(where)
    name = _known(text)
    return name, getattr(jm, ALGORITHMS[name]) if name in ALGORITHMS else getattr(jm.presets, name)


def find_algorithms(text: str) -> Mapping[str, object]:
    """By label: one algorithm, or all those of a dict in a user's file."""
    return user_code.members(text, "algorithm") or dict([find_algorithm(text)])


def build_algorithms(
    found: Mapping[str, object], problem: BaseProblem, flags: Settings, decimal: str | None
) -> dict[str, Algorithm]:
    """Each algorithm, by label, with those of the settings that it has. Some algorithm must have each."""
    settings = _keywords(flags, problem, decimal)
    makers = {label: _maker(label, own, problem) for label, own in found.items()}
    for name in settings:
        lacking = [label for label, (_, taken) in makers.items() if name not in taken]
        message = f"{flag(name)} does not apply to {', '.join(lacking)}"
        if len(lacking) == len(makers):
            raise ValueError(f"{message}; leave it out, or choose an algorithm that takes it")
        if lacking:
            warnings.warn(message, stacklevel=1)
    return {
        label: make(**{name: value for name, value in settings.items() if name in taken})
        for label, (make, taken) in makers.items()
    }


def _maker(label: str, found: object, problem: BaseProblem) -> tuple[Callable[..., Algorithm], set[str]]:
    """A function from settings to the algorithm, and the settings that it takes."""
    from jmoead.core.algorithm import Algorithm

    if isinstance(found, Algorithm):
        return lambda: found, set()
    if isinstance(found, type) and issubclass(found, Algorithm):
        return functools.partial(_instance, label, found), set(inspect.signature(found.__init__).parameters)
    expected = (
        f"{label} must be an algorithm such as jm.MOEAD(), or a function of the problem that returns one"
    )
    if callable(found) and (cause := user_code.misfit(found, problem)):
        raise TypeError(f"{expected}, but it cannot be called with a problem alone ({cause})")
    if not callable(found) or not isinstance(plain := user_code.call(found, problem), Algorithm):
        raise TypeError(expected)
    parameters = inspect.signature(found).parameters
    taken = set(parameters)
    if any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values()):
        taken |= set(inspect.signature(type(plain).__init__).parameters)
    if found in [getattr(jm.presets, name) for name in jm.presets.__all__]:
        return functools.partial(found, problem), taken
    return functools.partial(user_code.call, found, problem), taken


def _instance(label: str, kind: type[Algorithm], /, **settings: object) -> Algorithm:
    if inspect.isabstract(kind):
        lacking = ", ".join(sorted(kind.__abstractmethods__)) or "its abstract fields"
        raise TypeError(f"{label} is abstract; define {lacking}")
    if cause := user_code.misfit(kind.__init__, None, **settings):
        raise TypeError(f"{label} cannot be made from the flags ({cause}); name an instance of it instead")
    make: Callable[..., Algorithm] = kind
    return make(**settings)


def _archive(words: list[str]) -> bool | int:
    text = " ".join(words).lower() or "true"
    if text not in ("true", "false") and not text.isdecimal():
        raise ValueError(f"--archive stands alone, or takes a number of points or false, got {text!r}")
    return int(text) if text.isdecimal() else text == "true"


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, name.lower()))


def _known(text: str) -> str:
    """The name, however it is spelled in case, hyphens and underscores."""
    names = [*ALGORITHMS, *jm.presets.__all__]
    for name in names:
        if _plain(name) == _plain(text):
            return name
    near = " or ".join(map(repr, sorted(difflib.get_close_matches(text.lower(), names, 2))))
    remedy = f"did you mean {near}?" if near else f"choose from {', '.join(names)}, or write FILE.py:NAME"
    raise ValueError(f"there is no algorithm named {text!r}; {remedy}")
