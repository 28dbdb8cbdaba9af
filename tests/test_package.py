"""The package as a whole: its public names, its layers, and what importing it costs."""

import ast
import graphlib
import re
import subprocess
import sys
from pathlib import Path

from tests.interface import described

ROOT = Path(__file__).resolve().parents[1]
LAYERS = ["core", "decomposition variation selection", "problems", "algorithms", "run", "analysis io", "cli"]
LEVEL = {name: level for level, names in enumerate(LAYERS) for name in names.split()}


def test_the_public_interface_is_the_pinned_one():
    """Add lines freely. A released line may only gain optional arguments."""
    assert list(described()) == (ROOT / "tests" / "interface.txt").read_text().splitlines()


def test_the_reference_lists_every_public_name():
    page = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    names = {
        line.partition("(")[0].split(".")[1:][:2][-1]
        for line in described()
        if not re.match(r"jm\.[A-Z]\w*\.", line)
    }
    assert {name for name in names if not re.search(rf"[`.]{name}\b", page)} == set()


def imports(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, file
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_point_down_and_never_in_a_circle():
    files = {
        ".".join(file.relative_to(ROOT).with_suffix("").parts): file for file in ROOT.glob("jmoead/*/*.py")
    }
    graph = {}
    for module, file in files.items():
        used = [name.split(".") for name in imports(file) if name.startswith("jmoead.")]
        assert all(LEVEL.get(parts[1], 0) <= LEVEL[file.parent.name] for parts in used), module
        graph[module] = {".".join(parts[:3]) for parts in used}
    graphlib.TopologicalSorter(graph).prepare()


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
