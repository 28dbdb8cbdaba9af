"""Walking and editing traced programs."""

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

import jax
from jax.extend.core import ClosedJaxpr, Jaxpr, JaxprEqn, jaxprs_in_params
from jaxtyping import Array

Program: TypeAlias = ClosedJaxpr | Jaxpr


def body(program: Program) -> Jaxpr:
    return program.jaxpr if isinstance(program, ClosedJaxpr) else program


def constants(program: Program) -> Sequence[object]:
    return program.consts if isinstance(program, ClosedJaxpr) else ()


def all_equations(program: Program) -> Iterator[JaxprEqn]:
    """Those of loops, branches and calls too."""
    for equation in body(program).eqns:
        yield equation
        for inner in jaxprs_in_params(equation.params):
            yield from all_equations(inner)


def edited(program: Program, equations: list[JaxprEqn], values: Sequence[object] | None = None) -> Program:
    """With other equations, and perhaps other values for its constants."""
    jaxpr = body(program).replace(eqns=equations)
    if not isinstance(program, ClosedJaxpr):
        return jaxpr
    return ClosedJaxpr(jaxpr, program.consts if values is None else values)


def with_inner(equation: JaxprEqn, change: Callable[[Program], Program]) -> JaxprEqn:
    """With the programs that it holds changed."""

    def visit(value: object) -> object:
        if isinstance(value, ClosedJaxpr | Jaxpr):
            return change(value)
        return tuple(map(visit, value)) if type(value) is tuple else value

    if next(iter(jaxprs_in_params(equation.params)), None) is None:
        return equation
    return equation.replace(params={name: visit(value) for name, value in equation.params.items()})


def as_function(program: Program) -> Callable[..., list[Array]]:
    return functools.partial(jax.core.eval_jaxpr, body(program), constants(program))


def without_constants(program: Program) -> tuple[Program, Sequence[object]]:
    """A program that takes the constants as its first arguments, and their values."""

    def call(values: list[Array], *arguments: Array) -> list[Array]:
        return jax.core.eval_jaxpr(body(program), values, *arguments)

    shapes = [variable.aval for variable in body(program).invars]
    values = list(constants(program))
    return (jax.make_jaxpr(call)(values, *shapes) if values else program), values
