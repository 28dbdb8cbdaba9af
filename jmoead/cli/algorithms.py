"""From a word on the command line, and the flags of its settings, to an algorithm."""

import difflib
import inspect
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import jmoead as jm
from jmoead.cli import user_code
from jmoead.cli.inputs import read_beside
from jmoead.cli.messages import about
from jmoead.cli.options import Settings, flag, given

ALGORITHMS = {"moead": "MOEAD", "nsga2": "NSGA2", "mogls": "MOGLS"}
SCALARIZERS = {"tchebycheff": "Tchebycheff", "weighted-sum": "WeightedSum", "pbi": "PBI"}


def keywords(settings: Settings, decimal: str | None) -> dict[str, Any]:
    """The flags that were given, as an algorithm's keywords."""
    values = given(settings)
    if settings.weights is not None:
        from jmoead.decomposition.weights import checked_weights

        values["weights"] = read_beside(settings.weights, decimal).points
        with about(settings.weights):
            checked_weights(values["weights"])
    if settings.archive is not None:
        values["archive"] = _archive(settings.archive)
    if values.pop("theta", None) is not None:
        if _plain(settings.scalarizer or "pbi") != "pbi":
            raise ValueError(f"--theta belongs to pbi, but --scalarizer is {settings.scalarizer}; drop one")
        values["scalarizer"] = jm.PBI(settings.theta)
    elif settings.scalarizer is not None:
        where = user_code.address(settings.scalarizer, "scalarizer")
        values["scalarizer"] = (
            user_code.fetch(where)
            if where
            else getattr(jm, SCALARIZERS[_known("scalarizer", settings.scalarizer, list(SCALARIZERS))])()
        )
    return values


def algorithm_label(text: str) -> str:
    if where := user_code.address(text, "algorithm"):
        return where.file.stem if where.name == "algorithm" else where.name
    return _known("algorithm", text, [*ALGORITHMS, *jm.presets.__all__])


def build_algorithms(texts: Mapping[str, str], problem: Any, settings: dict[str, Any]) -> dict[str, Any]:
    """Each algorithm, by label, with those of the settings that it has. Some algorithm must have each."""
    makers = {label: _maker(text, problem) for label, text in texts.items()}
    for name in settings:
        lacking = [texts[label] for label, (_, taken) in makers.items() if name not in taken]
        message = f"{flag(name)} does not apply to {', '.join(lacking)}"
        if len(lacking) == len(makers):
            raise ValueError(f"{message}; leave it out, or choose an algorithm that takes it")
        if lacking:
            warnings.warn(message, stacklevel=1)
    return {
        label: make(**{name: value for name, value in settings.items() if name in taken})
        for label, (make, taken) in makers.items()
    }


def _maker(text: str, problem: Any) -> tuple[Callable[..., Any], set[str]]:
    """A function from settings to the algorithm, and the settings that it takes."""
    from jmoead.core.algorithm import Algorithm

    if where := user_code.address(text, "algorithm"):
        found = user_code.fetch(where)
    else:
        name = algorithm_label(text)
        found = getattr(jm, ALGORITHMS[name]) if name in ALGORITHMS else getattr(jm.presets, name)
    if isinstance(found, Algorithm):
        return lambda: found, set()
    if isinstance(found, type) and issubclass(found, Algorithm):
        return found, set(inspect.signature(found.__init__).parameters)
    parameters = inspect.signature(found).parameters if callable(found) else {}
    arguments = [problem] if any(p.kind < p.VAR_POSITIONAL for p in parameters.values()) else []
    if not callable(found) or not isinstance(plain := found(*arguments), Algorithm):
        raise TypeError(
            f"{text} must be an algorithm such as jm.MOEAD(), or a function of the problem that returns one"
        )
    taken = set(parameters)
    if any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values()):
        taken |= set(inspect.signature(type(plain).__init__).parameters)
    return lambda **settings: found(*arguments, **settings) if settings else plain, taken


def _archive(words: list[str]) -> bool | int:
    text = " ".join(words).lower() or "true"
    if text not in ("true", "false") and not text.isdecimal():
        raise ValueError(f"--archive stands alone, or takes a number of points or false, got {text!r}")
    return int(text) if text.isdecimal() else text == "true"


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, name.lower()))


def _known(kind: str, text: str, names: list[str]) -> str:
    """The name, however it is spelled in case, hyphens and underscores."""
    for name in names:
        if _plain(name) == _plain(text):
            return name
    guess = "".join(f"did you mean {near!r}? " for near in difflib.get_close_matches(text.lower(), names, 1))
    raise ValueError(
        f"there is no {kind} named {text!r}; {guess}{'C' if guess else 'c'}hoose from {', '.join(names)}, "
        "or write FILE.py:NAME"
    )
