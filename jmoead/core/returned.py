"""The forms in which a user's function may return its objectives, traced or not."""

from collections.abc import Mapping, Sequence


def split_aux(returned: object) -> tuple[object, object]:
    """The scores and the extra outputs of a function with `has_aux=True`."""
    if not isinstance(returned, tuple | list) or len(returned) != 2:
        raise ValueError(
            f"with has_aux=True, fn must return the pair (F, aux), got {returned!r:.200}; "
            "put the objectives in one list, and the extra outputs in one dict"
        )
    return returned[0], returned[1]


def in_order(F: Mapping[str, object], names: Sequence[str]) -> list[object]:
    """Objectives that were given by name."""
    if set(F) != set(names):
        raise ValueError(
            f"a dict of objectives must have the keys {list(names)}, got {list(F)}; name the objectives with "
            "objective_names=, and return any other values as extra outputs, with has_aux=True"
        )
    return [F[name] for name in names]
