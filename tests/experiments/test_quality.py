import itertools

import jax
import numpy as np
import pytest
from pymoo.problems import get_problem

from experiments.quality import by_kind, kinds, libraries
from experiments.quality.__main__ import main
from experiments.quality.by_kind import Row
from experiments.quality.kinds.permutations import distances, flow_shop
from experiments.shortest_tour import shortest_tour

CASES = {case.name: case for case in kinds.CASES}


@pytest.mark.long
def test_on_the_truss_the_default_is_no_worse_than_pymoos_nsga2(tmp_path):
    main(["--only", "truss", "suites", "--problems", "re21", "--runs", "1", "--out", str(tmp_path)])

    def figures(section):
        row = next(line for line in (tmp_path / f"{section}.md").read_text().splitlines() if "re21" in line)
        return [float(cell) for cell in row.split("|")[2:-1]]

    ours, theirs = figures("truss")
    assert 0 < ours <= theirs < 0.01
    assert 0.995 < figures("suites")[-1] < 1.01


@pytest.mark.parametrize(
    ("name", "theirs"),
    [
        ("c1-dtlz1", ("c1dtlz1", 7)),
        ("c1-dtlz3", ("c1dtlz3",)),
        ("c2-dtlz2", ("c2dtlz2",)),
        ("das-cmop1-0.25", ("dascmop1", (0.25,) * 3)),
        ("das-cmop5-0.75", ("dascmop5", (0.75,) * 3)),
        *((f"das-cmop{number}", (f"dascmop{number}", (0.5,) * 3)) for number in (2, 4, 7)),
    ],
)
def test_constrained_problems_agree_with_pymoos(name, theirs):
    with jax.enable_x64():
        task = libraries.Task(CASES[name])
        X = np.random.default_rng(0).random((20, task.n_var))
        values = task.values(X)
    F, G = get_problem(*theirs).evaluate(X)
    np.testing.assert_allclose(values[:, : task.n_obj], F)
    # The ellipses come in another order.
    np.testing.assert_allclose(np.sort(values[:, task.n_obj :]), np.sort(G))


def test_scores_follow_a_maximised_objective_and_count_an_empty_front():
    case = CASES["shares-8"]
    truth = case.problem().pareto_front()
    scores = kinds.score(case, [truth, truth * [1, 0.9], truth[:0]])
    assert truth[:, 0].min() == pytest.approx(1 / (np.linspace(0.05, 0.3, 8) ** -2).sum())
    assert truth[:, 1].max() == pytest.approx(0.12)
    assert scores["error of the ends"] == pytest.approx([0, 0.1, np.inf])
    whole, lowered, empty = scores["hypervolume"]
    assert empty == 0 < lowered < whole == pytest.approx(1)


def test_the_shortest_tour_is_the_least_of_all_tours():
    # Two far clusters, so that the first answer is two loops.
    cities = np.random.default_rng(0).uniform(0, 100, (1, 8, 2)) + 1000 * (np.arange(8) % 2)[:, None]
    legs, orders = distances(cities)[0], np.array(list(itertools.permutations(range(8))))
    assert shortest_tour(legs) == legs[orders, np.roll(orders, 1, 1)].sum(1).min()


def test_the_flow_shop_agrees_with_a_schedule_built_step_by_step():
    problem, order = flow_shop(6, 3, True), [3, 0, 5, 1, 4, 2]
    times, due = problem.data
    free, late = np.zeros(4), 0
    for job in order:
        for machine in range(3):
            free[machine + 1] = max(free[machine], free[machine + 1]) + times[job, machine]
        late += max(free[-1] - due[job], 0)
    assert problem.evaluate(np.array(order)).tolist() == [free[-1], late]


@pytest.mark.parametrize("peer", libraries.PEERS)
def test_a_peer_spends_its_budget_and_no_more(peer, monkeypatch):
    pytest.importorskip(peer.split()[0].replace("fcmaes", "fcmaes_rust"))
    with jax.enable_x64():
        task, rows = libraries.Task(CASES["sphere"]), []
        values = task.values
        monkeypatch.setattr(task, "values", lambda X: rows.append(len(X)) or values(X))
        libraries.PEERS[peer](task, 20, 110, 0)
    assert sum(rows) == 100


def test_a_loss_depends_on_which_way_is_better():
    assert Row("p", "hypervolume", 0.9, (0.5, 1.0)).is_loss
    assert not Row("p", "IGD", 0.4, (0.5, 1.0), is_lower_better=True).is_loss
    assert Row("p", "IGD", 0.9, (0.5, 1.0), is_lower_better=True).is_loss


def test_the_held_out_half_can_be_run_alone(tmp_path, monkeypatch):
    names = []
    monkeypatch.setattr(by_kind, "peer_runs", lambda case, *_: names.append(case.name))
    main(["--only", "equalities", "--held-out-only", "--peers-only", "--out", str(tmp_path)])
    assert names == ["shares-20", "planes-6-m3", "cut-sphere-16", "product-7"]


@pytest.mark.long
def test_a_kind_is_reported_from_kept_runs_without_its_held_out_half(tmp_path, monkeypatch):
    pytest.importorskip("pygmo")
    pytest.importorskip("fcmaes_rust")
    arguments = ["--only", "penalty", "--problems", "one-1e12", "one-1e3", "--tuning-only", "--runs", "1"]
    main([*arguments, "--out", str(tmp_path), "--peers-only"])
    assert not (tmp_path / "penalty.md").exists()
    for peer in libraries.PEERS:
        monkeypatch.setitem(libraries.PEERS, peer, None)
    main([*arguments, "--out", str(tmp_path)])
    text = (tmp_path / "penalty.md").read_text()
    assert "one-1e3" not in text
    row = next(line for line in text.splitlines() if "one-1e12 | hypervolume" in line)
    ours, *theirs, ratio = (float(cell.strip(" *")) for cell in row.split("|")[3:-1])
    assert 0.9 < max(theirs) < 1
    assert ratio == pytest.approx(ours / max(theirs), abs=1e-3)
