import csv
import functools
from pathlib import Path

import numpy as np
import pytest

import jmoead as jm


@functools.cache
def in_python(generations):
    problem = jm.problems.get("zdt1")
    algorithm = jm.presets.moead_2007(problem, update="generational", pop_size=12, neighbors=4)
    return jm.solve(problem, algorithm, generations=generations, runs=5, seed=3)


def igd(F, reference):
    return np.linalg.norm(reference[:, None] - F[None], axis=2).min(1).mean()


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_summary_and_files_hold_what_python_gives(shell):
    data = shell.json(f"run zdt1 {shell.small} --generations 20 --seed 3 --out out")
    expected, front = in_python(20), jm.problems.get("zdt1").pareto_front()
    values = [igd(own.F, front) for own in expected.fronts()]
    assert data["indicator"]["values"] == pytest.approx(values)
    assert [data["indicator"][key] for key in ("min", "q1", "median", "q3", "max")] == pytest.approx(
        sorted(values)
    )
    assert data["evaluations"] == [12 * 21] * 5
    assert data["evaluations_per_second"] == pytest.approx(5 * 12 * 21 / data["seconds"])
    assert sorted(map(Path, data["files"])) == sorted(Path("out").iterdir())
    assert np.array_equal(jm.load("out/result.npz").X, expected.X)
    rows = np.vstack([np.c_[[k] * len(own), own.X, own.F] for k, own in enumerate(expected.fronts())])
    assert np.array_equal(np.loadtxt("out/solutions.csv", delimiter=",", skiprows=1), rows)
    assert np.array_equal(np.loadtxt("out/fronts.csv", delimiter=",", skiprows=1), rows[:, [0, -2, -1]])
    assert Path("out/front.png").read_bytes().startswith(b"\x89PNG")


def test_without_out_it_prints_and_writes_nothing(shell):
    status, out, err = shell(f"run zdt1 {shell.small} --generations 20 --seed 3")
    median = np.median(jm.metrics.igd(in_python(20), jm.problems.get("zdt1").pareto_front()))
    assert (status, err, list(Path().iterdir())) == (0, "", [])
    for words in (f"median {median:.6g}, quartiles", "evaluations a second", "compile time", "float32"):
        assert words in out


def test_plot_shows_the_median_run(shell, figures):
    values = shell.json(f"run zdt1 {shell.small} --generations 20 --seed 3 --out out")["indicator"]["values"]
    median = values.index(np.median(values))
    assert legend(figures[0]) == ["all 5 runs", f"run {median}, the median", "reference"]
    assert np.array_equal(figures[0].lines[1].get_xydata(), in_python(20).front(median).F)


def test_checkpoint_goes_on_and_is_never_overwritten(shell):
    line = f"run zdt1 {shell.small} --checkpoint saved"
    shell.text(f"{line} --seed 3 --generations 8")
    shell.text(f"{line} --seed 3 --generations 20")
    assert np.array_equal(jm.load("saved").X, in_python(20).X)
    assert "seed" in shell.refusal(f"{line} --seed 4 --generations 20")
    assert "20 generations" in shell.refusal(f"{line} --seed 3 --generations 8")
    assert np.array_equal(jm.load("saved").X, in_python(20).X)


def test_reference_replaces_the_problems_own(shell):
    Path("goal.csv").write_text("f2;f1\n4;0\n0;0,5\n")
    goal, scale = np.array([[0, 4], [0.5, 0]]), np.array([0.5, 4])
    line = f"run zdt1 {shell.small} --generations 20 --seed 3 --reference goal.csv --normalize"
    expected = [igd(own.F / scale, goal / scale) for own in in_python(20).fronts()]
    assert shell.json(line)["indicator"]["values"] == pytest.approx(expected)


def test_settings_reach_python_under_their_own_names(asked):
    call = asked(
        "run DTLZ2 --n-var 9 --n-obj 4 --pop-size 30 --neighbors 7 --scalarizer pbi --update sequential "
        "--archive 50 --runs 2 --seed 9 --generations 4 --evaluations 1e3 --seconds 2.5 --target 0.1 "
        "--stagnation 6 --history --history-every 2 --checkpoint there"
    )
    problem, algorithm = call.pop("problem"), call.pop("algorithm")
    assert (problem.name, problem.n_var, problem.n_obj) == ("dtlz2", 9, 4)
    assert (algorithm.pop_size, algorithm.neighbors, algorithm.archive) == (30, 7, 50)
    assert (type(algorithm.scalarizer), algorithm.update) == (jm.PBI, "sequential")
    assert call == dict(
        runs=2, seed=9, generations=4, evaluations=1000, seconds=2.5, target=0.1, stagnation=6,
        history=True, history_every=2, checkpoint=Path("there"), asynchronous=False, known=None, log=None,
    )  # fmt: skip


@pytest.mark.parametrize(
    ("flags", "kind", "archive"),
    [
        ("", jm.MOEAD, False),
        ("--algorithm NSGA2 --archive", jm.NSGA2, True),
        ("--algorithm mogls-2007", jm.MOGLS, True),
        ("--algorithm moead_2007 --archive false", jm.MOEAD, False),
        ("--algorithm mine.py:fixed", jm.NSGA2, 9),
        ("--algorithm mine.py --archive 5", jm.MOEAD, 5),
    ],
)
def test_algorithms_by_name_and_from_a_file(asked, flags, kind, archive):
    Path("mine.py").write_text(
        "import jmoead as jm\nfixed = jm.NSGA2(archive=9)\n"
        "def algorithm(problem, **settings): return jm.MOEAD(problem.n_var, **settings)"
    )
    Path("goal.txt").write_text("1 2\n3 4\n")
    call = asked(f"run knapsack --n-var 20 --reference goal.txt {flags}")
    assert (type(call["algorithm"]), call["algorithm"].archive, call["problem"].n_var) == (kind, archive, 20)


def test_target_is_measured_against_the_given_reference(asked):
    Path("goal.txt").write_text("0 4\n2 0\n")
    indicator = asked("run zdt1 --target 0.1 --reference goal.txt --normalize")["indicator"]
    assert indicator(np.array([[0.0, 0.0]])) == 1


def test_target_stops_the_runs_that_reach_it(shell, design):
    Path("goal.txt").write_text("3 1\n4 4\n")
    line = f"run design.py {shell.small} --generations 3 --reference goal.txt"
    assert "reached in 5 of 5 runs, after 12 evaluations" in shell.text(f"{line} --target 100")
    assert shell.json(f"{line} --target 0")["reached"] == [None] * 5


def test_float64_holds_for_the_command_alone(asked):
    assert asked("run zdt1 --float64")["problem"].space.lower.dtype == np.float64
    assert asked("run zdt1")["problem"].space.lower.dtype == np.float32


@pytest.mark.parametrize("header", ["w2;w1", "Load;cost $"])
def test_weights_set_the_population(design, asked, header):
    Path("w.csv").write_text(f"Weights\r\n{header}\r\n0;1\r\n0,75;0,25\r\n1;0\r\n", "utf-16")
    algorithm = asked("run design.py --weights w.csv")["algorithm"]
    assert (algorithm.pop_size, algorithm.weights.tolist()) == (3, [[1, 0], [0.25, 0.75], [0, 1]])


def test_published_weights(asked, public_data):
    for name, n_obj in {"W2D_300.dat": 2, "W3D_300.dat": 3, "W4D_165.dat": 4, "weight_03D_5.sld": 3}.items():
        path = public_data / "user-files" / name
        expected = np.loadtxt(path.read_text().replace(",", " ").splitlines())
        weights = asked(f"run dtlz2 --n-obj {n_obj} --weights '{path}'")["algorithm"].weights
        assert weights == pytest.approx(expected, abs=1e-5)


def test_knapsack_file(shell, figures):
    profits, weights = np.random.default_rng(0).integers(10, 100, (2, 2, 10))
    lines = ["knapsack problem specification (2 knapsacks, 10 items)"]
    for k in range(2):
        lines += ["=", f"knapsack {k + 1}:", " capacity: +250.5"]
        for j in range(10):
            lines += [f" item {j + 1}:", f"  weight: +{weights[k, j]}", f"  profit: +{profits[k, j]}"]
    Path("knapsack.10.2").write_text("\r\n".join(lines))
    # Without the repair, which is slow to compile, the constraints alone keep packings feasible.
    Path("bare.py").write_text("import jmoead as jm\nalgorithm = jm.MOEAD(12, adapt=False, improve=False)")
    data = shell.json("run knapsack.10.2 --algorithm bare.py --generations 10 --out out")
    rows = np.loadtxt("out/solutions.csv", delimiter=",", skiprows=1, ndmin=2)
    assert (data["problem"], len(rows)) == ("knapsack.10.2", sum(data["points"]))
    assert np.array_equal(rows[:, 1:11] @ profits.T, rows[:, 11:])
    assert len(rows) > 0 and (rows[:, 1:11] @ weights.T <= 250).all()
    assert figures[0].get_xlabel().endswith("(max)")

    # The instance tells both the reference set and that profits are maximised.
    Path("out/fronts.csv").rename("moved.csv")
    scored = shell.json("score moved.csv --reference knapsack.10.2")
    assert scored["maximize"] == [True, True]
    assert scored["scores"][0]["indicators"]["igd"]["values"] == data["indicator"]["values"]
    Path("cut").write_text("\n".join(lines[:20]))
    assert "cut, line 20" in shell.refusal("run cut")


@pytest.mark.long
def test_tsplib_files(shell):
    places = np.random.default_rng(0).integers(100, size=(2, 9, 2))
    for name, own in zip("ab", places, strict=True):
        rows = "".join(f"{city} {x} {y}\n" for city, (x, y) in enumerate(own, 1))
        Path(f"{name}.tsp").write_text(f"DIMENSION: 9\nEDGE_WEIGHT_TYPE: MAN_2D\nNODE_COORD_SECTION\n{rows}")
    data = shell.json("run a.tsp+b.tsp --pop-size 12 --generations 2 --out out")
    front = jm.load("out/result.npz").front()
    assert (data["problem"], front.objective_names) == ("a+b", ("a", "b")) and data["moves"][0] > 0
    assert np.array_equal(abs(places[:, front.X] - places[:, np.roll(front.X, 1, 1)]).sum((2, 3)).T, front.F)
    assert "with +" in shell.refusal("run a.tsp") and "c.tsp" in shell.refusal("run a.tsp+c.tsp")


def test_names_reach_files_and_plots_and_come_back(shell, design, figures, asked):
    data = shell.json(f"run design.py:problem {shell.small} --generations 5 --history --out out")
    header, *rows = csv.reader(Path("out/solutions.csv").read_text().splitlines())
    assert header == ["run", "width", "ribs", "material", "cost $", "load"]
    assert {row[3] for row in rows} == {"steel", "'=oak"}
    for _, width, ribs, material, cost, _ in rows:
        assert float(cost) == pytest.approx(float(width) * int(ribs) + (3 if material == "steel" else 1))
    assert (figures[0].get_xlabel(), figures[0].get_ylabel()) == (r"cost \$", "load (max)")
    assert (data["problem"], data["indicator"]["name"]) == ("design", "hypervolume")

    result = jm.load("out/result.npz")
    best = np.concatenate([front.X for front in result.fronts()])
    assert np.array_equal(asked("run design.py --initial out/solutions.csv")["initial"], best)
    assert np.array_equal(asked("run design.py --initial out --runs 5")["initial"], result.X)
    assert np.array_equal(asked("run design.py --initial out")["initial"], result.X.reshape(-1, 3))

    for source in ("out", "out/result.npz", "out/fronts.csv", "out/solutions.csv"):
        scored = shell.json(f"score {source}")
        assert (scored["objective_names"], scored["maximize"]) == (["cost $", "load"], [False, True])
        volumes = scored["scores"][0]["indicators"]["hypervolume"]["values"]
        assert volumes == pytest.approx(data["indicator"]["values"])
    assert shell.json("score out/fronts.csv --columns 'load,cost $'")["maximize"] == [True, False]
    assert "must agree" in shell.refusal("score out --maximize")

    pooled = np.concatenate([front.F for front in result.fronts()]) * [1, -1]
    goal = np.unique([F for F in pooled if not ((pooled <= F).all(1) & (pooled < F).any(1)).any()], axis=0)
    expected = [igd(front.F * [1, -1], goal) for front in result.fronts()]
    for source in ("out", "out/fronts.csv"):
        scored = shell.json(f"score out --reference {source}")
        assert scored["scores"][0]["indicators"]["igd"]["values"] == pytest.approx(expected, rel=1e-5)

    assert "--reference" in shell.refusal("plot out --kind convergence")
    shell.text("plot out --kind convergence --reference out")
    assert figures[-1].lines[0].get_xdata().tolist() == [12, 24, 36, 48, 60, 72]


def test_json_stays_clean_when_a_simulator_prints(shell, design):
    with open("design.py", "a") as file:
        file.write("import os\nprint('loading')\nhook = lambda: os.write(1, b'meshing')")
    assert shell.json(f"run design.py {shell.small} --generations 1")["generations"] == 1


@pytest.mark.parametrize(
    ("trouble", "status", "words"),
    [("1 / 0", 1, "ZeroDivisionError"), ("signal.raise_signal(signal.SIGINT)", 130, "interrupted")],
)
def test_a_stopped_run_keeps_its_work(shell, design, figures, trouble, status, words):
    with open("design.py", "a") as file:
        file.write(
            f"import signal\ncalls = iter(range(999))\nhook = lambda: next(calls) == 200 and {trouble}"
        )
    outcome = shell(f"run design.py {shell.small} --generations 9 --out out")
    assert (outcome.status, words in outcome.err, "Traceback" in outcome.err) == (status, True, status == 1)
    assert "attribute" not in outcome.err
    # The 201st call falls in the second run's fourth population.
    assert jm.load("out/result.npz").evaluations.tolist() == [48, 36, 36, 36, 36]


def test_runs_in_which_every_evaluation_failed_are_reported(shell, design, figures):
    with open("design.py", "a") as file:
        file.write("STIFFNESS.update(dict.fromkeys(STIFFNESS, float('nan')))")
    Path("goal.txt").write_text("1 2\n3 4\n")
    line = f"run design.py {shell.small} --generations 1 --reference goal.txt --out out"
    data = shell.json(line)
    assert (data["failures"], data["points"], data["indicator"]["median"]) == ([24] * 5, [0] * 5, None)
    assert "5 of 5 runs found nothing feasible" in shell.text(line)
    assert shell.json("score out/fronts.csv")["scores"][0]["points"] == [0] * 5


def test_a_users_own_class_of_algorithm_takes_the_flags(shell):
    Path("mine.py").write_text("import jmoead as jm\nclass Mine(jm.NSGA2): pass\n")
    data = shell.json("run zdt1 --algorithm mine.py:Mine --pop-size 8 --generations 1")
    assert (data["algorithm"], data["pop_size"], data["evaluations"]) == ("Mine", 8, [16])


def test_nsga3_by_name(asked):
    algorithm = asked("run dtlz2 --algorithm NSGA-3 --pop-size 28")["algorithm"]
    assert (type(algorithm), algorithm.pop_size) == (jm.NSGA3, 28)
