"""Rewrites a traced program into one that computes the same, and that XLA compiles well for the CPU.

It serves any code alike: built-in algorithms, and users' algorithms, parts and objectives.
"""

import functools
from collections.abc import Callable
from typing import ParamSpec, TypeVar

import jax
from jax.extend.core import JaxprEqn

from jmoead._cpu.jaxprs import Program, as_function, body, edited, with_inner
from jmoead._cpu.spellings import SPELLINGS
from jmoead._cpu.spellings.rule import Rules, Spelling

Arguments = ParamSpec("Arguments")
T = TypeVar("T")


def rewritten(function: Callable[Arguments, T], rules: Rules = SPELLINGS) -> Callable[Arguments, T]:
    """For a function of pytrees of arrays."""

    @functools.wraps(function)
    def call(*args: Arguments.args, **kwargs: Arguments.kwargs) -> T:
        traced, results = jax.make_jaxpr(function, return_shape=True)(*args, **kwargs)
        program = rewritten_program(traced, rules)
        leaves = as_function(program)(*jax.tree.leaves((args, kwargs)))
        return jax.tree.unflatten(jax.tree.structure(results), leaves)

    return call


def rewritten_program(program: Program, rules: Rules = SPELLINGS) -> Program:
    # A function that is called from many places stays one function.
    done: dict[int, Program] = {}

    def rewrite(program: Program) -> Program:
        if id(program) not in done:
            done[id(program)] = edited(program, [respelled(equation) for equation in body(program).eqns])
        return done[id(program)]

    def respelled(equation: JaxprEqn) -> JaxprEqn:
        rule = rules.get(equation.primitive.name)
        spelling = rule and rule(*(operand.aval for operand in equation.invars), **equation.params)
        return with_inner(equation, rewrite) if spelling is None else _as_call(equation, spelling)

    return rewrite(program)


def _as_call(equation: JaxprEqn, spelling: Spelling) -> JaxprEqn:
    traced = jax.make_jaxpr(jax.jit(spelling, keep_unused=True))(
        *(operand.aval for operand in equation.invars)
    )
    call, *others = traced.eqns
    if others or (list(call.invars), list(call.outvars)) != (traced.jaxpr.invars, traced.jaxpr.outvars):
        return equation
    return call.replace(invars=equation.invars, outvars=equation.outvars)
