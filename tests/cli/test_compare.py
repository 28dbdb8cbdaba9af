import csv
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import mannwhitneyu

import jmoead as jm

STUDY = """
import jmoead as jm

zdt1 = jm.problems.get("zdt1")
problems = {"first": zdt1, "../second & last": zdt1}

def preset(problem, **settings):
    return jm.presets.moead_2007(problem, update="generational", pop_size=12, neighbors=4, **settings)

algorithms = {"base": preset, "wild": preset(zdt1, mutation=jm.variation.PolynomialMutation(0.0))}
"""
LINE = "compare study.py:problems --algorithms study.py:algorithms --runs 5 --generations 20 --out out"


@pytest.fixture(autouse=True)
def study(shell):
    Path("study.py").write_text(STUDY)


def test_tables_plots_and_results(shell, figures):
    data = shell.json(f"{LINE} --baseline wild")
    module = sys.modules["study"]
    expected = {
        "base": jm.solve(module.zdt1, module.preset(module.zdt1), runs=5, generations=20),
        "wild": jm.solve(module.zdt1, module.algorithms["wild"], runs=5, generations=20),
    }
    igd = {name: jm.metrics.igd(result, module.zdt1.pareto_front()) for name, result in expected.items()}
    assert (data["indicator"], data["baseline"], len(data["table"])) == ("igd", "wild", 4)
    for row in data["table"]:
        assert row["values"] == pytest.approx(igd[row["algorithm"]])
    assert data["table"][0]["p_value"] == pytest.approx(mannwhitneyu(igd["base"], igd["wild"]).pvalue)

    assert r"../second \& last" in Path("out/table.tex").read_text()
    assert f"{np.median(igd['base']):.4g}" in Path("out/table.md").read_text()
    assert len(list(csv.DictReader(Path("out/runs.csv").read_text().splitlines()))) == 20
    assert np.array_equal(jm.load("out/study.npz")["first", "wild"].X, expected["wild"].X)
    assert all(Path(name).is_file() for name in data["files"])
    assert {path.name for path in Path().iterdir()} == {"study.py", "out"}
    assert len(list(Path("out/plots").iterdir())) == len(list(Path("out/results").glob("*/*"))) == 4
    for line, (name, result) in zip(figures[0].lines, expected.items(), strict=False):
        assert line.get_label() == name
        assert np.array_equal(line.get_xydata(), result.front(int(np.argsort(igd[name])[2])).F)

    assert "--problem" in shell.refusal("score out")
    scored = shell.json("score out --problem first --reference zdt1")["scores"]
    assert {own["name"]: own["indicators"]["igd"]["values"] for own in scored} == {
        name: pytest.approx(values) for name, values in igd.items()
    }


def test_it_goes_on_without_repeating_an_evaluation(shell, design, figures):
    Path("counted.py").write_text(
        "import signal, design\ncalls = []\nproblem = design.problem\n"
        "design.hook = lambda: calls.append(0) or len(calls) == 200 and signal.raise_signal(signal.SIGINT)"
    )
    line = "compare counted.py --runs 5 --algorithms study.py:preset"
    status, _, err = shell(f"{line} --generations 4 --out out")
    assert (status, "the same command goes on" in err, Path("out/table.md").exists()) == (130, True, False)

    calls, generation = sys.modules["counted"].calls, 5 * 12
    shell.text(f"{line} --generations 4 --out out")
    assert len(calls) == 5 * generation + 1  # the one that was broken off
    shell.text(f"{line} --generations 4 --out out --indicator hypervolume")
    assert len(calls) == 5 * generation + 1

    Path("more.py").write_text("from study import preset")
    wider = "compare counted.py --runs 5 --algorithms study.py:preset more.py:again --generations 6"
    with open("more.py", "a") as file:
        file.write(" as again")
    table = shell.json(f"{wider} --out out")["table"]
    assert len(calls) == (7 + 7) * generation + 1
    assert table[0]["values"] == table[1]["values"]
    assert "another run" in shell.refusal(f"{wider} --out out --seed 1")


def test_it_warns_of_unlike_budgets_and_settings(shell, monkeypatch):
    def stop(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(jm, "solve", stop)
    line = "compare --problems zdt1,zdt2 --algorithms moead_de,nsga2_2007 --neighbors 5 --out out"
    err = shell(line).err
    assert err.count("--neighbors does not apply to nsga2_2007") == 1
    assert "on zdt2 the evaluations differ (moead_de 75,300, nsga2_2007 25,100)" in err
    assert "differ" not in shell(f"{line} --evaluations 30000").err
