"""The public names and their signatures. `python -m tests.interface > tests/interface.txt` pins additions."""

import dataclasses
import inspect
import types

import jmoead as jm
from jmoead.core.base_problem import BaseProblem
from jmoead.core.static import jittable
from jmoead.decomposition.scalarizers import Scalarizer
from jmoead.variation.operators.base import Operator

# Members that one module calls in another, but that the reference does not list.
INTERNAL = {
    jm.Space: "basic_parts categories check_stands_alone checked decode_rows encode_values fault given_names "
    "integral is_independent is_scalar keys members numbers placed_parts sampled shapes size snap structure "
    "unit valid_entries grid log relaxed warp",
    BaseProblem: "answer argument calling equality_error executor has_moves scored "
    "simulator solutions workers",
    Operator: "apply apply_padded children draw n_parents resolve spaces",
    Scalarizer: "prepare resolve shift value_of_columns",
    jm.parts.Improvement: "calls evaluates first_step",
    jm.parts.Subproblem: "framed gaps maximize prepared scaled value_of_columns value_of_gaps",
    jm.parts.Contest: "is_constrained is_one_each masks pool update",
    jm.MOEAD: "design_size edition has_narrow_weights neighborhoods parts",
    jm.State: "tally",
    jm.Study: "reference_front",
}


def _signature(function):
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name != "self" and not parameter.name.startswith("_")
    ]
    return str(inspect.Signature(parameters))


def _members(name, kind):
    fields = {field.name for field in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    hidden = [name for base, names in INTERNAL.items() if issubclass(kind, base) for name in names.split()]
    for member in sorted(fields | set(dir(kind))):
        found = inspect.getattr_static(kind, member, None)
        if not member.startswith("_") and member not in hidden and not hasattr(tuple, member):
            is_method = isinstance(found, types.FunctionType | classmethod | staticmethod | jittable)
            yield f"{name}.{member}{_signature(getattr(kind, member)) if is_method else ''}"


def described(module=jm, prefix="jm"):
    for name in sorted(module.__all__):
        found, name = getattr(module, name), f"{prefix}.{name}"
        if inspect.ismodule(found):
            yield from described(found, name)
        elif inspect.isclass(found):
            # Records are only ever made by the library.
            is_record = name in (
                "jm.Front",
                "jm.History",
                "jm.Result",
                "jm.State",
                "jm.Study",
                "jm.stats.Table",
                "jm.parts.Contest",
                "jm.parts.Generation",
                "jm.parts.Subproblem",
            )
            yield name + (
                "" if is_record else _signature(found.__new__ if issubclass(found, tuple) else found.__init__)
            )
            yield from _members(name, found)
        else:
            yield name + _signature(found)


if __name__ == "__main__":
    print("\n".join(described()))
