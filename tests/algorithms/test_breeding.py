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


@both
def test_a_generation_keeps_the_form_of_the_state_in_other_spaces(kind):
    for space in SPACES:
        problem, algorithm, key = jm.Problem(ends, space), kind(4), jax.random.key(0)
        state = jax.eval_shape(lambda: jm.init(key, problem, algorithm))  # noqa: B023
        assert (state.X.shape, state.X.dtype) == ((4, space.n_var), space.dtype)
        assert jax.eval_shape(jm.step, key, state, problem, algorithm) == state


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
