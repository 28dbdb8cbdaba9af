import numpy as np
import pytest

import jmoead as jm
from tests.run.cases import ALGORITHMS, NAMED, POP, assert_same, host, moead, recorded, space
from tests.run.simulators import values


def new(algorithm="generational", **options):
    return jm.Search(space(), ALGORITHMS[algorithm](), n_obj=2, n_constraints=1, **NAMED, **options)


@pytest.mark.parametrize("algorithm", ["generational", "sequential", "nsga2"])
def test_ask_and_tell_equals_solve_however_often_it_is_reopened(algorithm, tmp_path):
    def reopened(search):
        search.save(tmp_path / "search")
        return jm.Search.load(tmp_path / "search", space(), ALGORITHMS[algorithm]())

    search, told = new(algorithm, seed=4, history="X"), 0
    while search.evaluations < 3 * POP:
        X = search.ask()
        search = reopened(search) if told % 3 == 0 else search
        search.tell(*values(X))
        search = reopened(search) if told % 4 == 0 else search
        told += len(X)
        assert search.evaluations == told
    expected = recorded(algorithm, host(), generations=2, seed=4)
    assert_same(search.result(), expected, but=("stopped", "settings"))


def test_mistakes_lose_nothing():
    search = new()
    with pytest.raises(ValueError, match="call ask"):
        search.tell(np.zeros((POP, 2)), np.zeros(POP))
    with pytest.raises(ValueError, match="no population yet"):
        search.result()
    search.ask()[:] = 0
    F, G = values(search.ask())
    for wrong, words in [
        ((F[1:], G[1:]), r"shape \(12, 2\), got shape \(11, 2\)"),
        ((F.T, G), "one row for each solution"),
        ((F, G[1:]), "the constraints G must have shape"),
        ((F,), "G is missing"),
    ]:
        with pytest.raises(ValueError, match=words):
            search.tell(*wrong)
    search.tell(F.tolist(), G[:, 0])
    with pytest.raises(ValueError, match="tell was called twice"):
        search.tell(F, G)
    np.testing.assert_array_equal(search.result().F, recorded(problem=host(), generations=0).F)


def test_nan_marks_a_failed_evaluation():
    search = new()
    F, G = values(search.ask())
    F[3, 1] = np.nan
    search.tell(F, G)
    with pytest.warns(RuntimeWarning, match="1 of 12 evaluations failed"):
        assert np.isnan(search.result().F).any(1).sum() == 1


def test_another_space_or_algorithm_or_file_is_refused(tmp_path):
    new().save(tmp_path / "search")
    with pytest.raises(ValueError, match=r"problem\.space\.upper"):
        jm.Search.load(tmp_path / "search", jm.Real(0, 2, n_var=4), ALGORITHMS["generational"]())
    with pytest.raises(ValueError, match=r"algorithm\.archive"):
        jm.Search.load(tmp_path / "search", space(), moead())
    recorded(generations=0).save(tmp_path / "result")
    with pytest.raises(ValueError, match=r"not written by Search\.save"):
        jm.Search.load(tmp_path / "result", space())


def test_a_mixed_space_keeps_its_names_and_labels(tmp_path):
    def parts(materials):
        layers = jm.Tree({"w": np.zeros(2)}, -1, 1)
        named = {"ribs": jm.Integer(2, 9), "material": jm.Categorical(materials), "order": jm.Permutation(3)}
        return jm.Mixed(named | {"layers": layers})

    def simulate(x):
        assert type(x["ribs"]) is int and sorted(x["order"]) == [0, 1, 2]
        return [x["ribs"] + x["order"][0], {"oak": 1, "steel": 9}[x["material"]] - x["layers"]["w"].sum()]

    mixed, algorithm = parts(["oak", "steel"]), jm.NSGA2(POP)
    problem = jm.HostProblem(simulate, mixed, n_obj=2)
    result = jm.solve(problem, algorithm, generations=2, checkpoint=tmp_path)
    search = jm.Search(mixed, algorithm, n_obj=2)
    for _ in range(3):
        search.tell([simulate(mixed.decode(x)) for x in search.ask()])
    search.save(tmp_path / "search")
    result.save(tmp_path / "result")
    for name in ("search", "result", ""):
        front = jm.load(tmp_path / name).front()
        assert front.variable_names == mixed.names and front.variable_names[:2] == ("ribs", "material")
        assert front.categories == {1: ("oak", "steel")}
        np.testing.assert_array_equal(front.X, result.front().X)
        np.testing.assert_allclose(front.F, problem.evaluate(front.X), rtol=1e-6)
    with pytest.raises(ValueError, match="categories"):
        jm.Search.load(tmp_path / "search", parts(["steel", "oak"]), algorithm)


def test_a_search_whose_options_are_functions_goes_on_with_new_copies_of_them(tmp_path):
    def choices():
        def relu(x): ...
        def tanh(x): ...

        return [relu, tanh]

    first, again = choices(), choices()
    search = jm.Search(jm.Categorical(first, 2), jm.NSGA2(4), n_obj=2)
    search.tell(search.ask())
    search.save(path := tmp_path / "search.npz")
    assert jm.Search.load(path, jm.Categorical(again, 2), jm.NSGA2(4)).evaluations == 4
    with pytest.raises(ValueError, match="categories"):
        jm.Search.load(path, jm.Categorical(again[::-1], 2), jm.NSGA2(4))
