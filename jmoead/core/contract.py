"""Checks of what an algorithm is and returns, so that a mistake in a user's class is named."""

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, PyTree

from jmoead.core.algorithm import Algorithm, Asked, Effort
from jmoead.core.base_problem import BaseProblem
from jmoead.core.checks import is_key, whole_number
from jmoead.core.moves import Searched
from jmoead.core.solutions import Solutions


def checked_archive(archive: bool | int) -> bool | int:
    # A bound of 1 would equal True, and share its compiled programs and checkpoints.
    return archive if isinstance(archive, bool) else whole_number("archive", archive, least=2)


def check_fields(module: eqx.Module) -> None:
    for path, leaf in jax.tree.leaves_with_path(module):
        name = jax.tree_util.keystr(path)
        if not eqx.is_array_like(leaf) or name == ".pop_size":
            raise TypeError(
                f"{type(module).__name__}{name} is {leaf!r:.100}, which must not be traced; declare the "
                "field with eqx.field(static=True), as for anything that sets a shape or is not a number"
            )


def checked_rows(asked: Asked, count: int, algorithm: Algorithm, problem: BaseProblem) -> Asked:
    rows = asked.X if isinstance(asked, Solutions | Searched) else asked
    if getattr(rows, "shape", None) != (count, problem.n_var):
        raise ValueError(
            f"{type(algorithm).__name__} must ask for an array of shape {(count, problem.n_var)}, one row "
            f"for each child, got {getattr(rows, 'shape', type(rows).__name__)}"
        )
    return asked if isinstance(asked, Solutions | Searched) else jnp.asarray(asked, problem.space.dtype)


def checked_solutions(found: Solutions, count: int, what: str, algorithm: Algorithm) -> Solutions:
    if not isinstance(found, Solutions) or {jnp.shape(field)[:1] for field in found} != {(count,)}:
        got = f"X of shape {jnp.shape(found.X)}" if isinstance(found, Solutions) else type(found).__name__
        raise ValueError(
            f"{type(algorithm).__name__} must return {what} as jm.Solutions of {count} rows, got {got}; "
            "choose rows with .take(rows)"
        )
    return found


def checked_effort(effort: Effort) -> Effort:
    for name in ("pop_size", "evaluations", "rounds"):
        whole_number(name, getattr(effort, name))
    if effort.evaluations % effort.rounds:
        raise ValueError(f"all rounds must evaluate equally many rows, got {effort}")
    return effort


class KeyBits(eqx.Module):
    """A random key in an algorithm's memory, as an array that NumPy and files can hold."""

    bits: Array
    generator: str = eqx.field(static=True)


def stored(memory: PyTree, algorithm: Algorithm, like: PyTree | None = None) -> PyTree[Array]:
    """Memory as arrays of fixed types. With `like`, in a one-entry tuple, it must have that one's form."""

    def array(leaf: object) -> Array | KeyBits:
        if not eqx.is_array_like(leaf):
            raise TypeError(
                f"the memory of {type(algorithm).__name__} must hold only arrays, got {leaf!r:.100}"
            )
        value = jnp.asarray(leaf)
        if is_key(value):
            return KeyBits(jax.random.key_data(value), str(jax.random.key_impl(value)))
        return value.astype(value.dtype) if value.weak_type else value

    memory = jax.tree.map(array, memory)
    if like is None:
        return memory
    before, after = (jax.tree.map(lambda x: (x.shape, x.dtype.kind), own) for own in (like[0], memory))
    if str(jax.tree.structure(like[0])) != str(jax.tree.structure(memory)) or jax.tree.leaves(
        before
    ) != jax.tree.leaves(after):
        was, now = (eqx.tree_pformat(own, width=10_000) for own in (like[0], memory))
        raise ValueError(
            f"the memory of {type(algorithm).__name__} must keep its structure, shapes and types, but it "
            f"began as {was} and became {now}; give it that form in first_memory"
        )
    return jax.tree.map(lambda new, old: new.astype(old.dtype), memory, like[0])


def restored(memory: PyTree[Array]) -> PyTree[Array]:
    """The inverse of `stored`."""
    return jax.tree.map(
        lambda leaf: (
            jax.random.wrap_key_data(leaf.bits, impl=leaf.generator) if isinstance(leaf, KeyBits) else leaf
        ),
        memory,
        is_leaf=lambda leaf: isinstance(leaf, KeyBits),
    )
