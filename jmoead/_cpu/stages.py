"""Cuts a traced program where it holds many lanes, so that those can be shared among the cores.

XLA would run them on one: it does not run two kernels of a program side by side.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import jax
from jax.extend.core import ClosedJaxpr, Jaxpr, JaxprEqn, Literal, Var
from jaxtyping import Array

from jmoead._cpu.jaxprs import Program, as_function, body, constants
from jmoead._cpu.lanes import lanes_p


class Stage(NamedTuple):
    program: Program
    reads: Sequence[Var]
    writes: Sequence[Var]
    lanes: tuple[int, ...] = ()
    """If there are any, the program is that of one lane."""


def with_lanes_on_top(program: ClosedJaxpr) -> ClosedJaxpr:
    """The same, with the jitted calls that hold many lanes written out."""
    if not any(_is_call(equation) and _holds_many_lanes(equation) for equation in program.eqns):
        return program
    return jax.make_jaxpr(lambda *operands: _written_out(program, operands))(*program.in_avals)


def _written_out(program: Program, operands: Sequence[Array]) -> list[Array]:
    jaxpr = body(program)
    values = dict(zip(jaxpr.invars, operands, strict=True))
    values.update(zip(jaxpr.constvars, constants(program), strict=True))  # type: ignore[arg-type]
    for equation in jaxpr.eqns:
        if _is_call(equation) and _holds_many_lanes(equation):
            given = [atom.val if isinstance(atom, Literal) else values[atom] for atom in equation.invars]
            found = _written_out(equation.params["jaxpr"], given)
        else:
            reads = _variables(equation.invars)
            found = as_function(_piece(jaxpr, reads, [equation], equation.outvars))(*map(values.get, reads))
        values.update(zip(equation.outvars, found, strict=True))
    return [atom.val if isinstance(atom, Literal) else values[atom] for atom in jaxpr.outvars]


def has_stages(program: Program) -> bool:
    return any(map(_is_many_lanes, body(program).eqns))


def stages(jaxpr: Jaxpr) -> list[Stage]:
    """The last stage gives the program's results."""
    groups = [
        list(own) for _, own in itertools.groupby(jaxpr.eqns, lambda own: _is_many_lanes(own) and id(own))
    ]
    groups += [[]] * _is_many_lanes(groups[-1][0])
    found: list[Stage] = []
    wanted: set[Var] = set()
    for equations in reversed(groups):
        made = [variable for equation in equations for variable in equation.outvars]
        if equations and _is_many_lanes(equations[0]):
            parameters = equations[0].params
            stage = Stage(parameters["program"], equations[0].invars, made, parameters["lanes"])  # type: ignore[arg-type]
        else:
            writes = [variable for variable in made if variable in wanted]
            results = writes if found else jaxpr.outvars
            used = _variables([*(atom for equation in equations for atom in equation.invars), *results])
            reads = [variable for variable in used if variable not in set(made)]
            stage = Stage(_piece(jaxpr, reads, equations, results), reads, writes)
        wanted.update(stage.reads)
        found.append(stage)
    return found[::-1]


def _piece(
    whole: Jaxpr, reads: list[Var], equations: list[JaxprEqn], results: Sequence[Var | Literal]
) -> Jaxpr:
    return Jaxpr([], reads, results, equations, debug_info=whole.debug_info.with_unknown_names())


def _variables(atoms: Sequence[Var | Literal]) -> list[Var]:
    return list(dict.fromkeys(atom for atom in atoms if isinstance(atom, Var)))


def _is_call(equation: JaxprEqn) -> bool:
    return equation.primitive.name in ("jit", "pjit")


def _is_many_lanes(equation: JaxprEqn) -> bool:
    return equation.primitive is lanes_p and math.prod(equation.params["lanes"]) > 1


def _holds_many_lanes(call: JaxprEqn) -> bool:
    inner = body(call.params["jaxpr"]).eqns
    return any(_is_many_lanes(own) or (_is_call(own) and _holds_many_lanes(own)) for own in inner)
