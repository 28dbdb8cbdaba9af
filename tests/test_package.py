"""The package as a whole: its public names, its layers, and what importing it costs."""

import ast
import graphlib
import inspect
import re
import subprocess
import sys
from pathlib import Path

import jmoead as jm
from docs.hooks import api
from tests.interface import described

ROOT = Path(__file__).resolve().parents[1]
LAYERS = [
    "_version _collector _cpu",
    "core spaces",
    "decomposition variation selection",
    "problems",
    "algorithms",
    "results parts",
    "run",
    "analysis io",
    "choose metrics plot presets stats",
    "cli",
]
LEVEL = {name: level for level, names in enumerate(LAYERS) for name in names.split()}


def test_the_public_interface_is_the_pinned_one():
    """Add lines freely. A released line may only gain optional arguments."""
    assert list(described()) == (ROOT / "tests" / "interface.txt").read_text().splitlines()


def test_the_reference_describes_every_public_name():
    pages = "\n".join(map(api.text_of, api.PAGES))
    for module in [jm, *filter(inspect.ismodule, (getattr(jm, name) for name in jm.__all__))]:
        for name in module.__all__:
            found = getattr(module, name)
            if not inspect.ismodule(found):
                assert f"::: {module.__name__}.{name}\n" in pages, name
                # Python makes up a docstring from the signature for a dataclass or a named tuple.
                assert found.__doc__ and not found.__doc__.startswith(f"{name}("), name


def imports(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, file
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


FILES = {
    ".".join(file.relative_to(ROOT).with_suffix("").parts): file for file in ROOT.glob("jmoead/**/[a-z]*.py")
}


def test_imports_point_down_and_never_in_a_circle():
    graph = {}
    for module, file in FILES.items():
        used = [name for name in imports(file) if name.startswith("jmoead.")]
        assert all(LEVEL[name.split(".")[1]] <= LEVEL[module.split(".")[1]] for name in used), module
        graph[module] = {name if name in FILES else name.rpartition(".")[0] for name in used}
    graphlib.TopologicalSorter(graph).prepare()


def test_algorithms_hold_no_tuning_for_the_cpu():
    for module, file in FILES.items():
        if module.startswith("jmoead.algorithms."):
            assert not [name for name in imports(file) if name.startswith("jmoead._cpu")], module


def test_no_module_uses_the_underscore_names_of_another():
    pythons_own = {"_replace", "_asdict", "_fields", "_make", "_getframe"}
    for module, file in FILES.items():
        nodes = list(ast.walk(ast.parse(file.read_text(encoding="utf-8"))))
        defined = {getattr(node, "name", None) or getattr(node, "id", None) for node in nodes}
        attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
        defined |= {node.attr for node in attributes if isinstance(node.ctx, ast.Store)}
        used = {node.attr for node in attributes if getattr(node.value, "id", None) != "self"}
        used |= {name.rpartition(".")[2] for name in imports(file)}
        defined -= {alias.name for node in nodes if isinstance(node, ast.ImportFrom) for alias in node.names}
        assert {name for name in used - defined - pythons_own if re.match("_[a-zA-Z]", name)} == set(), module


def test_saved_files_are_read_and_written_without_jax(tmp_path):
    script = f"""
import sys
import jmoead as jm
for name in ("default", "default/result.npz", "sweep", "sweep/study.npz"):
    jm.load("tests/saved/format1/" + name).save({str(tmp_path / "copy.npz")!r})
assert len(jm.load("tests/saved/format1/sequential").front()) and "jax" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True, cwd=ROOT)


def test_imports_are_lazy_and_change_no_setting():
    script = """
import sys
import jmoead as jm
assert "jax" not in sys.modules
import jax
before = dict(jax.config.values)
jm.solve, jm.MOEAD(), jm.presets.moead_2007(jm.problems.get("zdt1"))
assert not {"matplotlib", "moocore", "optax", "rich", "scipy.stats", "scipy.optimize"} & set(sys.modules)
assert before.items() <= jax.config.values.items()
"""
    subprocess.run([sys.executable, "-c", script], check=True, cwd=ROOT)
