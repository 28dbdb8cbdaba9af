import shutil
import time
from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.figure import Figure

import jmoead as jm
from experiments.paper.lab import Lab, Scale
from experiments.paper.report import ITEMS, main

pytestmark = pytest.mark.usefixtures("optimized")


def cells(path, problem):
    """The first row for a problem in a written table."""
    line = next(line for line in path.read_text().splitlines() if line.startswith(f"| {problem} |"))
    return line.strip("| ").split(" | ")


def plain_distance(F, reference):
    return np.linalg.norm(reference[:, None] - F, axis=-1).min(1).mean()


@pytest.mark.long
def test_zdt1_from_the_command_line(tmp_path):
    only = ["table5", "table6", "table7", "figure6", "figure7"]
    assert main(["--quick", "--problems", "zdt1", "--only", *only, "--out", str(tmp_path)]) == 0
    problem = jm.problems.get("zdt1")
    presets = jm.presets.moead_2007, jm.presets.nsga2_2007
    A, B = (jm.solve(problem, preset(problem), generations=250, runs=5).F for preset in presets)
    row = cells(tmp_path / "table7.md", "zdt1")
    for F, (mean, ratio, median), paper in ((A, row[2:5], 0.0055), (B, row[5:], 0.0050)):
        D = [plain_distance(each, problem.pareto_front()) for each in F]
        assert mean.startswith(f"{np.mean(D):.4f} ({np.std(D, ddof=1):.4f}) [{paper:.4f} (")
        assert (ratio, median) == (f"{np.mean(D) / paper:.2f}", f"{np.median(D):.4f}")
        assert np.median(D) < 1.1 * paper
    a, b = A[:, :, None], B[:, None]
    covered = ((a <= b).all(-1) & (a < b).any(-1)).any(1).mean()
    assert cells(tmp_path / "table6.md", "zdt1")[2] == f"{100 * covered:.1f} [15.9]"
    assert cells(tmp_path / "table5.md", "zdt1")[4].endswith("[1.7]")
    assert (tmp_path / "figure7.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.long
def test_mogls_on_a_knapsack_keeps_exact_packings_within_the_budget(tmp_path):
    lab = Lab(tmp_path, Scale(mogls_runs=1, repairs=100))
    trial = lab.knapsack_contest("250-2", "Tchebycheff").trials["MOGLS"]
    result, outcome, (profits, weights, capacities) = trial.solve(), lab.outcome(trial), trial.problem.data
    X = result.front().X
    assert (capacities >= X @ weights.T).all()
    np.testing.assert_array_equal(outcome.best, X @ profits.T)
    assert 100 * 150 - 150 < outcome.evaluations[-1] <= 100 * 150
    assert outcome.curve[-1] == pytest.approx(plain_distance(outcome.best, lab.reference(trial.problem)))
    assert outcome.curve[-1] < outcome.curve[0] / 3


@pytest.fixture
def solves(monkeypatch):
    """Stands in for `solve` and the reference sets, so that every item can be made without compiling."""
    calls = SimpleNamespace(algorithms=[], interrupt_at=None)

    def solve(problem, algorithm, *, runs, **_):
        calls.algorithms.append(algorithm)
        F = np.random.default_rng(len(calls.algorithms)).random((runs, 4, problem.n_obj))
        return SimpleNamespace(
            F=F,
            front=lambda run: SimpleNamespace(F=F[run]),
            history=SimpleNamespace(evaluations=np.tile([1, 2], (runs, 1)), indicator=F[:, :2, 0]),
            reached=np.array([100.0, *[np.inf] * (runs - 1)]),
            stopped="interrupted" if len(calls.algorithms) == calls.interrupt_at else "generations",
        )

    monkeypatch.setattr(jm, "solve", solve)
    monkeypatch.setattr(jm.Problem, "pareto_front", lambda problem: np.eye(problem.n_obj))
    monkeypatch.setattr(time, "process_time", lambda: len(calls.algorithms))
    return calls


def test_every_item_is_written_once_and_generated_instances_are_labelled(tmp_path, solves, monkeypatch):
    monkeypatch.setattr(Figure, "savefig", lambda figure, path, dpi: path.touch())
    arguments = ["--quick", "--problems", "250-2", "zdt3", "dtlz2-2007", "--out", str(tmp_path)]
    assert main(arguments) == 0
    texts = {name: (tmp_path / f"{name}.md").read_text() for name in ITEMS}
    assert len(texts) == 19 and len(list(tmp_path.glob("figure*.png"))) == 12
    labelled = {name for name, text in texts.items() if "not comparable" in text}
    assert labelled == {"table2", "table3", "table4", "figure3", "figure4", "figure5", "figure12"}
    assert cells(tmp_path / "figure14.md", 10)[1:] == ["100 [8,800]", "1 of 5 [30 of 30]"]
    assert cells(tmp_path / "table5.md", "zdt3")[2:] == ["0.500 [0.57]", "0.500 [1.03]", "1.0 [1.8]"]
    solves.algorithms.clear()
    assert main(arguments) == 0 and not solves.algorithms
    assert texts == {name: (tmp_path / f"{name}.md").read_text() for name in ITEMS}
    assert main([*arguments, "--only", "table5", "table7", "--retime"]) == 0
    assert [type(each) for each in solves.algorithms] == [jm.MOEAD, jm.NSGA2] * 6


def test_it_goes_on_after_an_interruption_but_not_from_other_settings(tmp_path, solves):
    arguments = ["--problems", "250-2", "--only", "table4", "--out", str(tmp_path)]
    solves.interrupt_at = 3
    assert main(arguments) == 130
    for more, expected in (([], 2), (["--mogls-runs", "5"], 2), (["--runs", "3"], 4), (["--as-printed"], 4)):
        before = len(solves.algorithms)
        assert main([*arguments, *more]) == 0
        assert len(solves.algorithms) - before == expected
    assert isinstance(solves.algorithms[-1].crossover, jm.variation.OnePointCrossover)


def test_original_instances_are_read_and_checked(tmp_path, solves, public_data, capsys):
    arguments = ["--problems", "250-2", "--only", "table4", "--out", str(tmp_path)]
    main(arguments)
    main([*arguments, "--instances", str(public_data / "knapsack")])
    assert len(solves.algorithms) == 8 and "not comparable" not in (tmp_path / "table4.md").read_text()
    shutil.copy(public_data / "knapsack" / "knapsack.100.2", tmp_path / "knapsack.250.2")
    with pytest.raises(SystemExit):
        main([*arguments, "--instances", str(tmp_path)])
    assert "it has 100 items" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--only", "table1"], "invalid choice"),
        (["--runs", "0"], "a whole number from 1"),
        (["--instances", "nowhere"], "knapsack.250.2"),
        (["--out", __file__], "--out needs a folder"),
    ],
)
def test_a_mistake_is_refused_before_any_work(arguments, cause, solves, capsys):
    with pytest.raises(SystemExit):
        main(arguments)
    assert cause in capsys.readouterr().err and not solves.algorithms
