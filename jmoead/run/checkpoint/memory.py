"""An algorithm's memory under the names that a file gives it."""

import dataclasses
from collections.abc import Iterator

import jax
import numpy as np
from jaxtyping import PyTree

from jmoead.results.snapshot import SavedMemory, Snapshot
from jmoead.run.checkpoint.names import saved_names


def _names(node: PyTree, path: str) -> Iterator[str]:
    """One for each leaf, in JAX's order."""
    if jax.tree_util.all_leaves([node]):
        yield path or "value"
        return
    known = saved_names(type(node))
    saved = {} if known is None else {field: name for name, field in known[1].items()}
    for keys, child in jax.tree.leaves_with_path(node, is_leaf=lambda inner: inner is not node):
        field = jax.tree_util.keystr(keys, simple=True)
        name = (
            field.replace("%", "%25").replace("/", "%2F").replace("#", "%23")
            if known is None
            else saved[field]
        )
        yield from _names(child, f"{path}/{name}" if path else name)


def with_saved_memory(snapshots: list[Snapshot]) -> list[Snapshot]:
    """Those that are live get their memory named. All of one job's have the same structure."""
    names: list[str] = []

    def saved(snapshot: Snapshot) -> Snapshot:
        if snapshot.state is None or isinstance(snapshot.state.memory, SavedMemory):
            return snapshot
        names[:] = names or _names(snapshot.state.memory, "")
        memory = SavedMemory(zip(names, jax.tree.leaves(snapshot.state.memory), strict=True))
        return dataclasses.replace(snapshot, state=snapshot.state._replace(memory=memory))

    return list(map(saved, snapshots))


def live_memory(memory: PyTree, like: PyTree[jax.ShapeDtypeStruct]) -> PyTree[np.ndarray]:
    """A saved memory in the algorithm's own structure, if it has the shapes and types that it works with."""
    if not isinstance(memory, SavedMemory):
        return memory
    leaves, structure = jax.tree.flatten(like)
    expected = {name: (leaf.shape, leaf.dtype) for name, leaf in zip(_names(like, ""), leaves, strict=True)}
    found = {name: (leaf.shape, leaf.dtype) for name, leaf in memory.items()}
    for name in expected | found:
        if found.get(name) != expected.get(name):
            raise ValueError(
                f"the saved run has {found.get(name)} as memory/{name}, where this algorithm needs "
                f"{expected.get(name)}; go on with the code and release that saved it, or warm-start from "
                "jm.load"
            )
    return jax.tree.unflatten(structure, [memory[name] for name in expected])
