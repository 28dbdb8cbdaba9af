"""The keys of programs on disk. A stale program is a wrong answer, so what is not understood gets no key."""

import dataclasses
import functools
import hashlib
import os
import platform
from collections.abc import Sequence
from pathlib import Path

import equinox as eqx
import jax
import jaxlib
import numpy as np
from jax.tree_util import PyTreeDef

from jmoead.core.static import Label
from jmoead.core.tracing.fingerprint import Fingerprint
from jmoead.run.compiled.placement import usable_cores

_KNOWN_PACKAGES = "builtins", "jmoead", "equinox", "jax", "jaxlib", "numpy"


class _NotUnderstood(Exception):
    pass


def key_of(description: object, devices: Sequence[jax.Device]) -> str | None:
    """For a program that `description` fixes: plain values, shapes, fingerprints and pytree structures."""
    try:
        text = _text(description)
    except _NotUnderstood:
        return None
    return hashlib.sha256(repr((text, _surroundings(devices))).encode()).hexdigest()


def _text(value: object) -> object:
    if value is None or type(value) in (bool, int, float, str) or isinstance(value, np.dtype | np.generic):
        return repr(value)
    if isinstance(value, jax.ShapeDtypeStruct):
        return value.shape, str(value.dtype), value.weak_type
    if isinstance(value, PyTreeDef):
        return _text(value.node_data()), list(map(_text, value.children()))
    if isinstance(value, Fingerprint) and not value.callbacks:
        return value.digest
    kind = value if isinstance(value, type) else type(value)
    if kind.__module__.partition(".")[0] not in _KNOWN_PACKAGES or getattr(value, "hides_something", False):
        raise _NotUnderstood
    name = f"{kind.__module__}.{kind.__qualname__}"
    is_marker = kind.__module__.startswith("equinox") and getattr(value, "__dict__", None) == {}
    if isinstance(value, type | Label) or is_marker:
        return name
    if isinstance(value, tuple | list):
        return name, list(map(_text, value))
    if dataclasses.is_dataclass(value):
        return name, [_text(getattr(value, own.name)) for own in dataclasses.fields(value) if own.compare]
    raise _NotUnderstood


def _surroundings(devices: Sequence[jax.Device]) -> object:
    versions = jax.__version__, jaxlib.__version__, np.__version__, eqx.__version__, platform.python_version()
    # JAX adds settings as its modules are imported, so a missing one is taken as unset.
    settings = sorted((name, str(value)) for name, value in jax.config.values.items() if value)
    hardware = [(device.id, device.device_kind, device.client.platform_version) for device in devices]
    return (
        versions,
        _own_source(),
        settings,
        os.environ.get("XLA_FLAGS"),
        hardware,
        _processor(),
        usable_cores(),
    )


@functools.cache
def _own_source() -> str:
    """The version number alone would miss an edited checkout."""
    digest = hashlib.sha256()
    for folder, folders, names in os.walk(Path(__file__).parents[2]):
        folders.sort()
        for name in sorted(names):
            if name.endswith(".py"):
                digest.update(Path(folder, name).read_bytes())
    return digest.hexdigest()


@functools.cache
def _processor() -> object:
    """Machine code uses every instruction that its processor has."""
    try:
        with open("/proc/cpuinfo", encoding="utf-8", errors="replace") as file:
            first = file.read(2**13).partition("\n\n")[0].splitlines()
    except OSError:
        first = []
    facts = [line for line in first if line.startswith(("model", "flags", "Features", "CPU "))]
    # Without those, a folder that several machines share keeps each one's programs apart.
    return platform.system(), platform.machine(), facts or platform.node()
