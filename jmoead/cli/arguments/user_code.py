"""`FILE.py:NAME`: an object from a user's own file."""

import hashlib
import importlib.util
import inspect
import re
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from types import ModuleType
from typing import NamedTuple, TypeVar

from jmoead.core.files import user_path
from jmoead.core.remedies import as_keywords

T = TypeVar("T")


class Address(NamedTuple):
    file: Path
    name: str


def address(text: str, default_name: str) -> Address | None:
    """None for text that does not point into a Python file."""
    match = re.fullmatch(r"(.+\.py)(?::([^/\\]*))?", text, re.IGNORECASE | re.DOTALL)
    return match and Address(user_path(match[1]), match[2] or default_name)


def fetch(where: Address) -> object:
    module = _module(where.file)
    if not hasattr(module, where.name):
        names = [
            name
            for name, value in vars(module).items()
            if getattr(value, "__module__", None) == module.__name__
            or (not isinstance(value, type) and type(value).__module__.startswith("jmoead."))
            or (isinstance(value, dict) and not name.startswith("_"))
        ]
        raise ValueError(
            f"{where.file} defines no {where.name!r}; it has {', '.join(names) or 'nothing to run'}. "
            f"Write {where.file}:NAME"
        )
    return getattr(module, where.name)


def members(text: str, default_name: str) -> Mapping[str, object] | None:
    """The dict that the text points to, as `jm.sweep` takes them. None for anything else."""
    where = address(text, default_name)
    if where is None or not isinstance(found := fetch(where), Mapping):
        return None
    if not found or not all(isinstance(name, str) for name in found):
        raise TypeError(f"{text} must be a dict from names to {default_name}s, got the keys {list(found)}")
    return found


def misfit(function: Callable[..., object], /, *arguments: object, **keywords: object) -> str | None:
    """Why it cannot be called so. The call itself would fail on a line of ours, and look like a bug."""
    try:
        inspect.signature(function).bind(*arguments, **keywords)
    except (TypeError, ValueError) as error:
        return str(error)
    return None


def call(function: Callable[..., T], /, *arguments: object, **keywords: object) -> T:
    """What the package refuses a user's code is put right in that code, and not with a flag."""
    with as_keywords():
        return function(*arguments, **keywords)


def _module(file: Path) -> ModuleType:
    """Runs the file once, as an import from its own folder would, so that pool workers can import it too."""
    source, path = file.read_bytes(), file.resolve()
    name = path.stem
    if "." in name or (name in sys.modules and getattr(sys.modules[name], "__file__", None) != str(path)):
        name = f"jmoead_user_{hashlib.sha256(bytes(path)).hexdigest()[:12]}"
    if name in sys.modules:
        return sys.modules[name]
    if b"\0" in source:
        raise ValueError(f"{file} is not Python source in UTF-8; save it in that encoding")
    if str(path.parent) not in sys.path:
        sys.path.insert(0, str(path.parent))
    module = importlib.util.module_from_spec(importlib.util.spec_from_loader(name, None))  # type: ignore[arg-type]
    module.__file__ = str(path)
    sys.modules[name] = module
    arguments, sys.argv = sys.argv, [str(file)]
    try:
        # Compiled here, so that no cached bytecode is left beside the file, or read in its place.
        call(exec, compile(source, path, "exec"), vars(module))
    except BaseException as error:
        del sys.modules[name]
        if isinstance(error, SystemExit):
            remedy = "put what should run only as a script under if __name__ == '__main__'"
            raise ValueError(f"the file called exit({error.code!r}); {remedy}") from error
        raise
    finally:
        sys.argv = arguments
    return module
