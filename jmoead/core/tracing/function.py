"""A user's function as a pytree, equal to another exactly if both compute the same."""

import contextlib
import itertools
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Self

import equinox as eqx
import jax
import numpy as np
from jax.extend.core import ClosedJaxpr, Literal, Var
from jax.tree_util import PyTreeDef
from jaxtyping import Array, PyTree

from jmoead._cpu.jaxprs import Program, all_equations, body, constants, edited, with_inner
from jmoead.core.static import is_built_in
from jmoead.core.tracing.fingerprint import Fingerprint, checked_for_noise, fingerprint
from jmoead.core.tracing.freezing import frozen

# JAX remembers what a jitted helper or a loop's body did under the old values, unless its context differs.
_context, _serials = jax.make_user_context(), itertools.count()

USE_THE_KEY = "draw it with jax.random from the key that you are given"


@dataclass(frozen=True)
class _Untraced:
    original: Callable[..., PyTree] = field(compare=False)
    function: Callable[..., PyTree] = field(compare=False)
    values: tuple[Hashable, ...]

    @classmethod
    def of(cls, function: Callable[..., PyTree]) -> Self:
        return cls(function, *frozen(function))

    def __reduce__(self) -> tuple[object, ...]:
        return _Untraced.of, (self.original,)


@dataclass(frozen=True)
class _Traced:
    function: Callable[..., PyTree] = field(compare=False)
    like: tuple[PyTree, ...] = field(compare=False)
    """The shapes of the arguments."""
    program: Program = field(compare=False)
    results: PyTreeDef
    fingerprint: Fingerprint
    other_calls: set[object] = field(compare=False, default_factory=set)
    """The structures of arguments that the trace did not fit, for which the function itself was called."""

    @property
    def hides_something(self) -> bool:
        return bool(self.other_calls)

    def __reduce__(self) -> tuple[object, ...]:
        return _traced_again, (self.function, self.like)

    def __deepcopy__(self, _: object) -> Self:
        return self


class UserFunction(eqx.Module):
    """Once traced, it replays that trace whatever has become of the values that the function read."""

    _code: _Untraced | _Traced = eqx.field(static=True)
    _captured: tuple[Array, ...] = ()
    """What it closes over that an enclosing `jit` or `vmap` is tracing."""

    @classmethod
    def held(cls, function: Callable[..., PyTree]) -> Self:
        """For a function whose arguments are not known yet."""
        return cls(_Untraced.of(function))

    @classmethod
    def of(
        cls,
        function: Callable[..., PyTree],
        *like: PyTree,
        what: str,
        remedy: str = USE_THE_KEY,
        is_users: bool = False,
    ) -> Self:
        """Traced for arguments of the same shapes.

        `what` and `remedy` are for the warning about noise. `is_users` marks a built-in function that closes
        over a user's.
        """
        like = jax.tree.map(_shape, like)
        if not is_users and _calls_only_built_ins(function):
            return cls(*_trace(function, like))

        def trace() -> tuple[Self, Fingerprint]:
            with _context(next(_serials)):
                code, captured = _trace(function, like)
            return cls(code, captured), code.fingerprint

        return checked_for_noise(trace, what, remedy)[0]

    def traced(self, *like: PyTree, what: str) -> Self:
        return self.of(self.function, *like, what=what)

    @property
    def function(self) -> Callable[..., PyTree]:
        return self._code.function

    @property
    def fingerprint(self) -> Fingerprint | None:
        return self._code.fingerprint if isinstance(self._code, _Traced) else None

    @property
    def result_shapes(self) -> list[tuple[int, ...]]:
        assert isinstance(self._code, _Traced)
        return [result.aval.shape for result in body(self._code.program).outvars]  # type: ignore[attr-defined]

    def __call__(self, *arguments: PyTree) -> PyTree:
        code = self._code
        leaves, structure = jax.tree.flatten(arguments)
        if not isinstance(code, _Traced):
            return code.function(*arguments)
        if (list(map(_shape, leaves)), structure) != jax.tree.flatten(code.like):
            code.other_calls.add(structure)
            return code.function(*arguments)
        captured = iter(self._captured)
        values = [next(captured) if value is None else value for value in constants(code.program)]
        return jax.tree.unflatten(code.results, jax.core.eval_jaxpr(body(code.program), values, *leaves))

    def __repr__(self) -> str:
        return getattr(self.function, "__name__", type(self.function).__name__)


def _shape(leaf: object) -> jax.ShapeDtypeStruct:
    kind = leaf if isinstance(leaf, jax.ShapeDtypeStruct) else jax.typeof(leaf)
    return jax.ShapeDtypeStruct(kind.shape, kind.dtype)


def _calls_only_built_ins(function: object) -> bool:
    held = [getattr(function, "func", function), *getattr(function, "args", ())]
    held += getattr(function, "keywords", {}).values()
    return all(
        _calls_only_built_ins(item) if hasattr(item, "func") else is_built_in(item)
        for item in filter(callable, held)
    )


def _trace(function: Callable[..., PyTree], like: tuple[PyTree, ...]) -> tuple[_Traced, tuple[Array, ...]]:
    program, results = jax.make_jaxpr(lambda *arguments: function(*arguments), return_shape=True)(*like)
    captured = tuple(value for value in program.consts if isinstance(value, jax.core.Tracer))
    found = fingerprint(program, *_custom_derivatives(program))
    return _Traced(function, like, _detached(program), jax.tree.structure(results), found), captured


def _traced_again(function: Callable[..., PyTree], like: tuple[PyTree, ...]) -> _Traced:
    return _trace(function, like)[0]


def _custom_derivatives(program: ClosedJaxpr) -> list[Program]:
    """A program holds custom rules untraced. Differentiating it traces them, once and for all."""
    if not any(equation.primitive.name.startswith("custom_") for equation in all_equations(program)):
        return []

    def slopes(*leaves: Array) -> PyTree:
        results, pull_back = eqx.filter_vjp(
            lambda all_: jax.core.eval_jaxpr(program.jaxpr, program.consts, *all_), leaves
        )
        return pull_back(eqx.filter(results, eqx.is_inexact_array))

    with contextlib.suppress(Exception):  # what cannot be differentiated has no derivative to go stale
        return [jax.make_jaxpr(slopes)(*program.in_avals)]
    return []


def _detached(program: Program) -> Program:
    """With copies of its arrays, which the user may go on to change in place, and None for a traced one."""

    def operand(atom: Var | Literal) -> Var | Literal:
        if (
            isinstance(atom, Literal)
            and hasattr(atom.val, "ndim")
            and not getattr(atom.aval, "weak_type", True)
        ):
            return Literal(np.array(atom.val), atom.aval)
        return atom

    equations = [
        with_inner(equation, _detached).replace(invars=list(map(operand, equation.invars)))
        for equation in body(program).eqns
    ]
    values = [
        None
        if isinstance(value, jax.core.Tracer)
        else value
        if isinstance(value, jax.Array)
        else np.array(value)
        for value in constants(program)
    ]
    return edited(program, equations, values)
