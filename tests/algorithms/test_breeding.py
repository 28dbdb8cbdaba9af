"""NSGA-II and MOGLS through the common protocol."""

import jax
import jax.numpy as jnp
import moocore
import numpy as np
import pytest

import jmoead as jm

both = pytest.mark.parametrize("kind", [jm.NSGA2, jm.MOGLS])

SPACES = [
    jm.Categorical(["a", "b", "c"], n_var=5),
    jm.Mixed({"length": jm.Real(0, 1), "count": jm.Integer(0, 3), "order": jm.Permutation(3)}),
]


def ends(x):
    values = jnp.concatenate([jnp.ravel(leaf).astype(float) for leaf in jax.tree.leaves(x)])
    return jnp.array([values[0], values[-1] - values[0]])


@pytest.mark.long
@both
@pytest.mark.parametrize("space", SPACES, ids=["categorical", "mixed"])
def test_other_spaces_are_searched_and_never_left(kind, space):
    problem = jm.Problem(ends, space)
    result = jm.solve(problem, kind(8, archive=True), generations=60, log=True)
    assert space.contains(result.log.X).all()
    np.testing.assert_allclose(result.F, problem.evaluate(result.X), atol=1e-6)
    everywhere = problem.evaluate(space.sample(jax.random.key(0), 2000))
    np.testing.assert_allclose(result.front().F.min(0), everywhere.min(0), atol=0.05)


def test_a_host_sees_only_improved_permutations_and_the_archive_is_their_front():
    def zero_first(key, x, problem, subproblem):
        return jnp.roll(x, -jnp.argmin(x))

    def objectives(X):
        return np.stack([X @ np.arange(7), abs(np.diff(X)).sum(-1)], -1)

    search = jm.Search(jm.Permutation(7), jm.NSGA2(5, improve=zero_first, archive=True), n_obj=2)
    asked = []
    while len(asked) < 60:
        X = np.asarray(search.ask())
        search.tell(objectives(X))
        asked.extend(X)
    X, F = np.array(asked), objectives(np.array(asked))
    assert (np.sort(X) == np.arange(7)).all() and (X[:, 0] == 0).all()
    np.testing.assert_array_equal(search.result().front().F, np.unique(moocore.filter_dominated(F), axis=0))


@both
def test_bad_settings_are_refused(kind):
    with pytest.raises(ValueError, match="pop_size"):
        kind(0)
    with pytest.raises(TypeError, match="crossover must be"):
        kind(crossover=jm.variation.BitFlip())
    with pytest.raises(TypeError, match="needs a knapsack problem"):
        jm.solve(jm.problems.get("zdt1"), kind(improve=jm.variation.GreedyRepair()))
