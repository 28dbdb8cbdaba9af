"""The saved format: one NumPy .npz file of plain arrays, with a JSON header among them. No pickle."""

import json
import os
import sys
from collections.abc import Mapping, Sequence
from typing import Any, BinaryIO, TypeAlias

import numpy as np

from jmoead.core.files import atomic_write, user_path

FORMAT = 2
CHECKPOINT_NAME, RESULT_NAME, STUDY_NAME = "checkpoint.npz", "result.npz", "study.npz"
Arrays: TypeAlias = dict[str, np.ndarray]
Header: TypeAlias = dict[str, Any]
Location: TypeAlias = str | os.PathLike[str]


def encode(file: BinaryIO, header: Header, arrays: Arrays) -> None:
    text = json.dumps({"jmoead_format": FORMAT, **header, "arrays": len(arrays)}, allow_nan=False)
    members: Header = {"header": np.frombuffer(text.encode(), np.uint8), **arrays}
    np.savez(file, **members)


def decode(file: BinaryIO, name: Location) -> tuple[Header, Arrays]:
    try:
        with np.lib.npyio.NpzFile(file, allow_pickle=False) as members:
            header = json.loads(members["header"].tobytes())
            version = int(header["jmoead_format"])
            if version <= FORMAT:
                # Each member has a checksum, but the list of them has none.
                if len(members.files) != header["arrays"] + 1 or members.zip.testzip():  # type: ignore[union-attr]
                    raise ValueError("an array is missing or fails its checksum")
                return header, {key: members[key] for key in members.files if key != "header"}
    except MemoryError:
        raise
    except Exception as error:  # a damaged zip file raises a dozen kinds
        raise ValueError(
            f"{name} is cut short, damaged or not a jmoead file ({error}); restore it from a copy, "
            "or move it away to start again"
        ) from error
    raise ValueError(
        f"{name} is in the newer format {version}, and this release reads up to format {FORMAT}; "
        "upgrade jmoead"
    )


def write(path: Location, header: Header, arrays: Arrays) -> None:
    """Under `jax.distributed` every process holds the same data, and only the first writes it."""
    jax = sys.modules.get("jax")
    if jax is None or not jax.distributed.is_initialized() or jax.process_index() == 0:
        with atomic_write(path) as file:
            encode(file, header, arrays)


def read(path: Location) -> tuple[Header, Arrays]:
    with user_path(path).open("rb") as file:
        return decode(file, path)


def as_text(value: object) -> np.ndarray:
    """Plain data as the bytes of its JSON."""
    return np.frombuffer(json.dumps(value).encode(), np.uint8)


def present(values: Mapping[str, object]) -> Arrays:
    return {name: np.asarray(value) for name, value in values.items() if value is not None}


def nest(prefix: str, arrays: Mapping[str, np.ndarray]) -> Arrays:
    return {f"{prefix}/{key}": array for key, array in arrays.items()}


def within(prefix: str, arrays: Arrays) -> Arrays:
    start = f"{prefix}/"
    return {key.removeprefix(start): array for key, array in arrays.items() if key.startswith(start)}


def pack(records: Sequence[Arrays]) -> Arrays:
    """Records as one: each key's arrays end to end along their first axis, and the rows that each gave.

    A count of -1 stands for a record without that key, and -2 for a scalar.
    """
    packed = {}
    for key in dict.fromkeys(key for record in records for key in record):
        parts = [record.get(key) for record in records]
        packed[key] = np.concatenate([np.atleast_1d(part) for part in parts if part is not None])
        counts = [-1 if part is None else len(part) if np.ndim(part) else -2 for part in parts]
        packed[f"{key}#rows"] = np.array(counts, np.int64)
    return packed


def unpack(packed: Arrays, count: int) -> list[Arrays]:
    records: list[Arrays] = [{} for _ in range(count)]
    for key, array in packed.items():
        if key.endswith("#rows"):
            continue
        at = 0
        for record, rows in zip(records, packed[f"{key}#rows"].tolist(), strict=True):
            if rows == -2:
                record[key], at = array[at, ...], at + 1
            elif rows >= 0:
                record[key], at = array[at : at + rows], at + rows
    return records
