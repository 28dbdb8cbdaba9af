from pathlib import Path

import pytest

FILES = {
    "two.txt": "0.1 0.9\n0.8 0.3\n",
    "three.csv": "f1,f2,f3\n0.1,0.9,0.5\n0.8,0.3,0.2\n",
    "ragged.txt": "0.1 0.9\n0.8\n0.5 0.5\n",
    "negative.txt": "1 0\n-1 2\n",
    "empty.txt": "",
    "cut.npz": "PK",
    "syntax.py": "x = (\n",
    "raises.py": "\n{}['key']\n",
    "exits.py": "raise SystemExit(0)\n",
    "things.py": "import jmoead as jm\nbeam = jm.Problem(lambda x: x, jm.Real([0, 0], [1, 1]))\n"
    "gain = jm.Problem(lambda x: x, beam.space, maximize=True, front=[[1, 1]])\n"
    "size = 3\nnone = {}\ndef objective(x): return x\n"
    "def bare(): return jm.MOEAD()\nkind = dict\nclass Needy(jm.NSGA2):\n    def __init__(self, k): pass\n"
    "from jmoead.core.algorithm import Algorithm\nclass Half(Algorithm): pass\n",
    "plain.py": "import math, jmoead as jm\n"
    "problem = jm.Problem(lambda x: [math.sin(x[0]), x[1]], jm.Real([0, 0], [1, 1]))\n",
}
COMPARE = "--algorithms moead --out out"
MISTAKES = {
    "rn zdt1": 'Did you mean "run"',
    "run": "PROBLEM",
    "run --archive zdt1": "before the flags",
    "run zdt11": "did you mean 'zdt1'",
    "run design:problem": "FILE.py:NAME",
    "run two.txt": "knapsack file",
    "run .": "there is no file",
    "run zdt1 --generation 3": "--generations",
    "run zdt1 --runs many": "--runs",
    "run zdt1 --runs 0 --out out": "runs must be at least 1",
    "run zdt1 --n-obj 3": "n_obj",
    "run zdt1 --evaluations 10": "first population",
    "run zdt1 --pop-size 100000000": "GB",
    "run zdt1 --algorithm nsga": "did you mean 'nsga2' or 'nsga3'",
    "run zdt1 --algorithm nsga2 --neighbors 3": "--neighbors does not apply to nsga2",
    "run zdt1 --algorithm things.py:size": "must be an algorithm",
    "run zdt1 --algorithm things.py:bare": "with a problem alone",
    "run zdt1 --algorithm things.py:kind": "must be an algorithm",
    "run zdt1 --algorithm things.py:Needy": "'k'",
    "run zdt1 --algorithm things.py:Half": "Half is abstract",
    "run things.py:kind": "must be a jm.Problem",
    "run zdt1 --scalarizer sum": "weighted-sum",
    "run zdt1 --archive all": "--archive stands alone",
    "run zdt1 --weights missing.txt": "missing.txt",
    "run zdt1 --weights negative.txt": "negative.txt",
    "run zdt1 --weights three.csv": "3 columns",
    "run zdt1 --reference three.csv": "has 3 objectives",
    "run zdt1 --reference things.py:gain": "maximised must agree",
    "run zdt1 --initial cut.npz": "cut.npz",
    "run zdt1 --out two.txt": "it is a file",
    "run zdt1 --checkpoint two.txt": "is a file",
    "run zdt1 --process-id 0": "--num-processes",
    "run zdt1 --coordinator-address 127.0.0.1 --num-processes 2 --process-id 0": "HOST:PORT",
    "run zdt1 --coordinator-address 127.0.0.1:1 --num-processes 2 --process-id 2": "--process-id",
    "run missing.py": "missing.py",
    "run syntax.py": "syntax.py, line 1: SyntaxError",
    "run raises.py": "raises.py, line 2: KeyError",
    "run exits.py": "__main__",
    "run plain.py": "jm.HostProblem",
    "run things.py": "it has beam",
    "run things.py:size": "got int",
    "run things.py:objective": "inside jm.Problem",
    "run things.py:beam --n-var 3": "leave --n-var out",
    "run things.py:beam --target 0.1": "--target needs a reference",
    "run things.py:beam --stagnation 5": "--stagnation needs a reference",
    "compare zdt1 --out out": "--algorithms",
    "compare zdt1 --out out --algorithms": "at least one algorithm",
    f"compare zdt1 zdt1 {COMPARE}": "named twice",
    f"compare things.py:none {COMPARE}": "dict from names to problems",
    f"compare zdt1 {COMPARE} --baseline nsga2": "--baseline",
    f"compare zdt1 zdt2 {COMPARE} --reference two.txt": "one file for each",
    f"compare zdt1 things.py:beam {COMPARE} --indicator igd": "none for beam",
    f"compare zdt1 dtlz2 {COMPARE} --weights two.txt": "moead on dtlz2",
    "score missing.csv": "missing.csv",
    "score .": "folder without result.npz",
    "score empty.txt": "empty",
    "score ragged.txt": "line 2",
    "score two.txt two.txt": "named twice",
    "score two.txt three.csv": "2 in two.txt, 3 in three.csv",
    "score two.txt --columns 0": "two or more",
    "score two.txt --columns cost,mass": "no header",
    "score two.txt --maximize 2": "--maximize",
    "score two.txt --normalize": "--reference",
    "score two.txt --reference zdt11": "neither a file nor a problem",
    "score two.txt --reference things.py:beam": "no reference front",
    "score two.txt --reference-point 1": "2 numbers",
    "score three.csv --reference zdt1": "has 2 objectives",
    "plot two.txt --out front.doc": ".png",
    "plot three.csv --kind attainment": "2 objectives",
    "plot two.txt --kind convergence": "--history",
}


@pytest.mark.parametrize("line", MISTAKES)
def test_a_mistake_gives_one_line_and_leaves_nothing(shell, line):
    for name, text in FILES.items():
        Path(name).write_text(text)
    assert MISTAKES[line] in shell.refusal(line)
    assert {path.name for path in Path().iterdir()} == set(FILES)


def test_a_mistake_does_not_wait_for_the_reference_front(shell):
    Path("slow.py").write_text(
        "import jmoead as jm\nproblem = jm.Problem(lambda x: x, jm.Real([0, 0], [1, 1]), front=lambda: 1 / 0)"
    )
    assert "runs must be" in shell.refusal("run slow.py --runs 0 --target 1")


def test_a_picture_that_needs_tex_is_refused_without_it(shell, monkeypatch):
    Path("two.txt").write_text(FILES["two.txt"])
    monkeypatch.setenv("PATH", "")
    assert "choose .pdf" in shell.refusal("plot two.txt --out front.pgf")
