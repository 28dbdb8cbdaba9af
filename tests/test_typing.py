"""What a type checker sees of the package, and the modules that stand for its namespaces."""

import ast
import importlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import jmoead as jm

PACKAGE = Path(jm.__file__).parent
NAMESPACES = {name: "analysis" for name in ("choose", "metrics", "plot", "stats")} | {"presets": "algorithms"}
PROGRAM = """
import jmoead as jm
import jmoead.presets
from jmoead.metrics import igd

problem = jm.problems.get("zdt1")
result = jm.solve(problem, jmoead.presets.moead_2007(problem), runs=2)
distances = igd(result, problem.pareto_front())
jm.metrics.hypervolume([result.front(), [[0.0, 1.0]]], [1.1, 1.1], normalize=[[0, 0], [1, 1]])
jm.plot.front({"mine": result, "theirs": result.F}).set_title(str(jm.choose.knee(result.front())))
jm.solve(problem, indicator=lambda F: igd(F, problem.pareto_front()))

jm.slove  # attr-defined
jm.metrics.idg  # attr-defined
jm.solve(problem, generation=5)  # call-arg
jm.solve(problem, runs="many")  # arg-type
jm.solve(problem).frnot()  # attr-defined
igd(result)  # call-arg
jm.stats.table(result)  # arg-type
jm.plot.front(result).set_titel("a")  # attr-defined
"""


def public_names():
    for name in jm.__all__:
        yield f"jm.{name}"
        if name in NAMESPACES:
            yield from (f"jm.{name}.{member}" for member in getattr(jm, name).__all__)


@pytest.mark.parametrize("name", NAMESPACES)
def test_a_namespace_is_a_module_that_can_be_imported(name):
    module = importlib.import_module(f"jmoead.{name}")
    source = importlib.import_module(f"jmoead.{NAMESPACES[name]}.{name}")
    assert module is getattr(jm, name)
    assert (module.__all__, module.__doc__) == (source.__all__, source.__doc__)
    assert all(getattr(module, member) is getattr(source, member) for member in source.__all__)


def test_scoring_needs_no_jax():
    script = (
        "import sys\nfrom jmoead.metrics import igd\nprint(igd([[0, 3]], [[4, 0]]), 'jax' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=PACKAGE.parent, capture_output=True, text=True)
    assert done.stdout == "5.0 False\n", done.stderr


def test_type_checkers_are_told_of_every_name_and_of_no_other():
    tree = ast.parse((PACKAGE / "__init__.py").read_text(encoding="utf-8"))
    (block,) = (node for node in tree.body if isinstance(node, ast.If))
    told = {(node.module, alias.name, alias.asname) for node in block.body for alias in node.names}
    assert sorted(name for _, name, _ in told) == jm.__all__
    for module, name, alias in told:
        assert alias == name, "only 'import name as name' exports it"
        assert getattr(importlib.import_module(module), name) is getattr(jm, name)


@pytest.mark.long
def test_mypy_sees_the_real_signatures_of_an_installed_copy(tmp_path):
    pytest.importorskip("mypy")
    # On the search path, as in site-packages, a package is read only if it has py.typed.
    shutil.copytree(PACKAGE, tmp_path / "site" / "jmoead", ignore=shutil.ignore_patterns("__pycache__"))
    names = list(public_names())
    lines = [*PROGRAM.splitlines(), *(f"reveal_type({name})" for name in names)]
    (tmp_path / "program.py").write_text("\n".join(lines))
    done = subprocess.run(
        [sys.executable, "-m", "mypy", "--strict", "--config-file=", "program.py"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path / "site")},
        capture_output=True,
        text=True,
    )
    errors = re.findall(r"program\.py:(\d+): error: .*\[([\w-]+)\]$", done.stdout, re.MULTILINE)
    expected = [(str(n), line.partition("  # ")[2]) for n, line in enumerate(lines, 1) if "  # " in line]
    assert errors == expected, done.stdout + done.stderr
    revealed = dict(zip(names, re.findall(r'Revealed type is "(.*)"', done.stdout), strict=True))
    assert [name for name, kind in revealed.items() if kind == "Any"] == []
    assert re.fullmatch(r"def \(problem: \S*BaseProblem, .*\) -> \S*Result", revealed["jm.solve"])
    assert "pop_size: " in revealed["jm.MOEAD"]
