"""Brings a checkpoint of any released format up to today's, one format at a time."""

import copy
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from jaxtyping import Float

from jmoead.results.store import FORMAT, Arrays, Header


def migrated(header: Header, arrays: Arrays) -> tuple[Header, Arrays]:
    for version in range(header["jmoead_format"], FORMAT):
        header, arrays = _FROM_FORMAT[version](copy.deepcopy(header), arrays)
    return header, arrays


# Format 1 named a state's arrays, and the settings, after the classes and fields of its release.
_MEMBERS_OF_FORMAT_1 = {
    "state.memory.extent.": "memory/normalization/",
    "state.memory.scouts.": "memory/mating/",
    "state.memory.adaptation.weights": "memory/weights",
    "state.memory.adaptation.neighbors": "memory/neighbors",
    "state.": "",
}


def _from_format_1(header: Header, arrays: Arrays) -> tuple[Header, Arrays]:
    for entry in header["cells"]:
        identity = entry["identity"]
        problem, algorithm = identity["problem"], identity["algorithm"]
        for name in ("_fn", "_constraints", "_equalities"):
            problem.pop(name, None)
        if "categories" in problem:
            problem["categories"] = lasting_labels(problem["categories"])
        algorithm.pop("_neighborhoods", None)
        if "local_mating" in algorithm:
            algorithm["edition"] = 1
        problem["space"], identity["algorithm"] = map(_settings_of_format_1, (problem["space"], algorithm))
        identity["history"] = [name for name in identity["history"] if name != "indicator"]
        identity["weights_rule"] = 1
    members = {_member_of_format_1(key): array for key, array in arrays.items()}
    for key, X in members.items():
        if key.endswith("/memory/current/X"):
            # MOGLS padded its rows only for some operators.
            lanes, given = 64 // X.itemsize, X.shape[1]
            width = 1 << (given - 1).bit_length() if given < lanes else -(-given // lanes) * lanes
            members[key] = np.pad(X, [(0, 0), (0, width - given)])
    return header, members


def _member_of_format_1(key: str) -> str:
    for old, new in _MEMBERS_OF_FORMAT_1.items():
        if f"/runs/{old}" in key:
            return re.sub(r"\[(\d+)\]", r"/\1", key.replace(old, new).replace(".", "/"))
    return key


def _settings_of_format_1(value: object) -> object:
    if isinstance(value, list):
        return list(map(_settings_of_format_1, value))
    if not isinstance(value, dict):
        return value
    settings = {key.lstrip("_"): _settings_of_format_1(entry) for key, entry in value.items()}
    kind = str(settings["type"]).lstrip("_")
    if "function" in settings:
        settings["function"] = {"name": settings["function"]}
    if isinstance(names := settings.get("optimizer"), list):
        settings["optimizer"] = {"name": names}
    if "structure" in settings:
        settings["structure"] = without_addresses(str(settings["structure"]))
    return settings | {"type": kind}


def without_addresses(text: str) -> str:
    return re.sub(r" at 0x[0-9a-fA-F]+", "", text)


def lasting_labels(categories: Mapping[Any, Sequence[object]]) -> dict[str, list[object]]:
    """An option such as a function is labelled with its address, which another process does not share."""
    return {
        str(column): [without_addresses(label) if isinstance(label, str) else label for label in labels]
        for column, labels in categories.items()
    }


def relaxed_as_in_format_1(weights: Float[np.ndarray, "count n_obj"]) -> Float[np.ndarray, "count n_obj"]:
    """How that release spread weights that are no lattice. The outcome depends on the processor."""
    free = weights > 0
    for rate in np.geomspace(0.2, 0.005, 80):
        norms = (weights**2).sum(1)
        squared = np.maximum(norms[:, None] + norms[None] - 2 * weights @ weights.T, 1e-12)
        np.fill_diagonal(squared, np.inf)
        push = np.square((squared.min(1, keepdims=True) / squared) ** 2)
        force = (weights * push.sum(1, keepdims=True) - push @ weights) * free
        force -= force.sum(1, keepdims=True) / free.sum(1, keepdims=True) * free
        weights = np.maximum(weights + rate * force, 0)
        weights /= weights.sum(1, keepdims=True)
    return weights


_FROM_FORMAT: dict[int, Callable[[Header, Arrays], tuple[Header, Arrays]]] = {1: _from_format_1}
