"""Telling traced programs apart by what they compute."""

import hashlib
import random
import sys
import warnings
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import jax
import numpy as np
from jax.extend.core import ClosedJaxpr, Jaxpr, Literal, Var

from jmoead._cpu.jaxprs import Program, body, constants
from jmoead.core.checks import to_numpy
from jmoead.core.static import Code

T = TypeVar("T")

_MOST_REMEMBERED = 4096


class Fingerprint(NamedTuple):
    digest: str
    """Of the operations, shapes and constants. Within one version of JAX it holds across processes."""
    callbacks: tuple[Code, ...]
    """What a digest cannot cover: Python that the program calls as it runs."""


def fingerprint(*programs: Program) -> Fingerprint:
    """A constant that is itself being traced counts by its shape only."""
    callbacks: list[Code] = []
    digests: dict[int, str] = {}

    def of_program(program: Program) -> str:
        if id(program) in digests:
            return digests[id(program)]
        jaxpr = body(program)
        numbers = {variable: i for i, variable in enumerate([*jaxpr.constvars, *jaxpr.invars])}

        def of_operand(atom: Var | Literal) -> object:
            if isinstance(atom, Literal):
                return of_value(np.asarray(atom.val, getattr(atom.aval, "dtype", None)))
            return numbers[atom]

        lines: list[object] = [[variable.aval for variable in numbers], of_value(list(constants(program)))]
        for equation in jaxpr.eqns:
            name = equation.primitive.name
            # A custom derivative's rules are not traced yet; see `UserFunction`.
            settings = [
                (key, of_value(value))
                for key, value in sorted(equation.params.items())
                if key != "name" and not (name.startswith("custom_") and _is_rule(value))
            ]
            results = [variable.aval for variable in equation.outvars]
            lines.append((name, settings, list(map(of_operand, equation.invars)), results))
            for variable in equation.outvars:
                numbers[variable] = len(numbers)
        lines.append(list(map(of_operand, jaxpr.outvars)))
        digests[id(program)] = hashlib.sha256(repr(lines).encode()).hexdigest()
        return digests[id(program)]

    def of_value(value: object) -> object:
        if isinstance(value, ClosedJaxpr | Jaxpr):
            return of_program(value)
        if type(value).__name__ == "PRNGImpl":
            return str(value)
        if isinstance(value, tuple | list):
            return list(map(of_value, value))
        if isinstance(value, jax.core.Tracer):
            return "traced"
        if hasattr(value, "__array__") and not isinstance(value, type):
            return array_digest(value)
        text = repr(value)
        if " at 0x" in text or (callable(value) and not isinstance(value, type) and "Mesh" not in text):
            callbacks.append(Code(value))
            return type(value).__name__
        return text

    digest = hashlib.sha256("".join(map(of_program, programs)).encode()).hexdigest()
    return Fingerprint(digest, tuple(callbacks))


def _is_rule(value: object) -> bool:
    return not isinstance(value, ClosedJaxpr | Jaxpr | int | tuple)


def array_digest(value: object) -> str:
    array = to_numpy(value)
    return f"{array.dtype.name}{list(array.shape)} {hashlib.sha256(array.tobytes()).hexdigest()[:16]}"


_repeatable: set[str] = set()


def checked_for_noise(
    trace: Callable[[], tuple[T, Fingerprint]], what: str, remedy: str
) -> tuple[T, Fingerprint]:
    """Traces once or, for a program not met before, twice, to warn if it does not come out the same."""
    traced, found = trace()
    if found.digest not in _repeatable:
        generators = _generator_states()
        if trace()[1].digest != found.digest or _generator_states() != generators:
            warnings.warn(
                f"{what} is not the same each time it is called, as with noise from NumPy or `random`. JAX "
                f"calls it once, so that one draw would serve every solution; {remedy}",
                RuntimeWarning,
                skip_library_frames(),
            )
        elif len(_repeatable) < _MOST_REMEMBERED:
            _repeatable.add(found.digest)
    return traced, found


def _generator_states() -> tuple[object, ...]:
    """Two draws of a coin may agree, but the second has moved the generator on."""
    if "numpy.random" not in sys.modules:
        return (random.getstate(),)
    return random.getstate(), [np.asarray(part).tobytes() for part in np.random.get_state()]


def skip_library_frames() -> int:
    """The `stacklevel` at which a warning from the caller names the user's line."""
    frame, level = sys._getframe(1), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in ("jmoead", "equinox"):
        frame, level = frame.f_back, level + 1
    return level
