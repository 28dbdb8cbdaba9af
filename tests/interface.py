"""The public names and their signatures. `python -m tests.interface > tests/interface.txt` pins additions."""

import dataclasses
import inspect
import types

import jmoead as jm


def _signature(function):
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name != "self" and not parameter.name.startswith("_")
    ]
    return str(inspect.Signature(parameters))


def _members(name, kind):
    fields = {field.name for field in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    for member in sorted(fields | set(dir(kind))):
        found = inspect.getattr_static(kind, member, None)
        if not member.startswith("_") and not hasattr(tuple, member):
            is_method = isinstance(found, types.FunctionType | classmethod | staticmethod)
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
            )
            yield name + ("" if is_record else _signature(found.__init__))
            yield from _members(name, found)
        else:
            yield name + _signature(found)


if __name__ == "__main__":
    print("\n".join(described()))
