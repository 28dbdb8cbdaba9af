import itertools
import json

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chisquare

import jmoead as jm

KEY = jax.random.key(0)
MIXED = jm.Mixed(
    {
        "length": jm.Real(0.1, 2),
        "ribs": jm.Integer(-2, 3, n_var=2),
        "metal": jm.Categorical(["steel", "brass", None]),
        "gauge": jm.Categorical([0.1, 0.25, 4]),
        "inner": jm.Mixed({"order": jm.Permutation(3), "coated": jm.Binary()}),
    }
)
DESIGN = {
    "length": 0.5,
    "ribs": [-2, 3],
    "metal": "brass",
    "gauge": 0.25,
    "inner": {"order": [2, 0, 1], "coated": True},
}
ROW = [0.5, -2, 3, 1, 1, 2, 0, 1, 1]
TEMPLATE = {"bias": 0.0, "weights": np.zeros((2, 2))}


def drawn(space, count):
    return np.asarray(jax.jit(lambda space: space.sample(KEY, count))(space))


@pytest.mark.parametrize("kind", [jm.Real, jm.Integer])
def test_bounds_may_be_scalars_lists_or_arrays(kind):
    spellings = [
        kind(1, 4, n_var=2),
        kind([1, 1], 4),
        kind(1.0, (4, 4)),
        kind(np.ones(2, np.uint8), jnp.full(2, 4)),
        kind(1, 4, names=["a", "b"]),
    ]
    for space in spellings:
        assert (space.lower.tolist(), space.upper.tolist(), space.n_var) == ([1, 1], [4, 4], 2)
        assert space.lower.dtype == space.dtype == (np.float32 if kind is jm.Real else np.int32)


@pytest.mark.parametrize("kind", [jm.Real, jm.Integer, lambda *bounds: jm.Tree(np.zeros(2), *bounds)])
@pytest.mark.parametrize(
    ("lower", "upper", "message"),
    [
        (np.array([0, 3]), np.array([1, 2]), "variable 1 are reversed"),
        (0, np.array([1, np.inf]), "variable 1 must be finite"),
        (np.array([np.nan, 0]), 1, "variable 0 must be finite"),
        (np.zeros(2), np.ones(3), "one entry for each variable|like the template"),
        (np.zeros((2, 2)), 1, "flat lists|like the template"),
        (np.zeros(2), 1e38, "too large"),
    ],
)
def test_bad_bounds_are_refused(kind, lower, upper, message):
    with pytest.raises(ValueError, match=message):
        kind(lower, upper)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: jm.Real([], []), "one entry for each variable"),
        (lambda: jm.Real("low", 1), "must be numbers"),
        (lambda: jm.Real([1e8], [1e8 + 1]), "too close for float32"),
        (lambda: jm.Real(0, 1, 2, names=["a", "a"]), "2 different names"),
        (lambda: jm.Integer([0.5], [3]), "whole numbers"),
        (lambda: jm.Integer([-(2**30)], [2**30]), "far apart for int32"),
        (lambda: jm.Integer([2**31], [2**31 + 5]), "too large"),
        (lambda: jm.Binary(0), "at least 1"),
        (lambda: jm.Permutation(2.5), "whole number"),
        (lambda: jm.Categorical("abc"), "must be a list"),
        (lambda: jm.Categorical({"a", "b"}), "must be a list"),
        (lambda: jm.Categorical([]), "at least one"),
        (lambda: jm.Categorical([1, 2, 1.0]), "none twice"),
        (lambda: jm.Mixed({}), "empty"),
        (lambda: jm.Mixed([jm.Real(0, 1)]), "must be a dict"),
        (lambda: jm.Mixed({"a": (0, 1)}), "'a' must be a space"),
        (lambda: jm.Mixed({"a": jm.Integer(0, 2**24 + 1)}), "holds exactly"),
        (lambda: jm.Tree({"count": np.arange(3)}, 0, 1), "floating-point arrays.*count"),
        (lambda: jm.Tree({}, 0, 1), "at least one number"),
        (lambda: jm.Tree(TEMPLATE, {"bias": 0}, 1), "like the template"),
        (lambda: jm.Problem(lambda x: (x, -x), jm.Real(0, 1)), "add n_var"),
    ],
)
def test_bad_spaces_are_refused(build, message):
    with pytest.raises((TypeError, ValueError), match=message):
        build()


@given(st.floats(-1e6, 1e6), st.floats(1, 1e6))
def test_rounding_never_widens_the_bounds_yet_admits_them(lower, width):
    space = jm.Real([lower], [lower + width])
    assert lower <= float(space.lower[0]) < float(space.upper[0]) <= lower + width
    assert space.encode([[lower], [lower + width]]).tolist() == [space.lower.tolist(), space.upper.tolist()]


@pytest.mark.parametrize(
    ("space", "members"),
    [
        (jm.Binary(3), itertools.product([False, True], repeat=3)),
        (jm.Integer([-1, 7, 2], [1, 7, 5]), itertools.product([-1, 0, 1], [7], [2, 3, 4, 5])),
        (jm.Categorical(["a", "b", "c"], 2), itertools.product(range(3), repeat=2)),
        (jm.Permutation(4), itertools.permutations(range(4))),
    ],
)
def test_samples_cover_a_space_evenly(space, members):
    rows, counts = np.unique(drawn(space, 3000), axis=0, return_counts=True)
    assert list(map(tuple, rows.tolist())) == list(members)
    assert chisquare(counts).pvalue > 1e-3


def test_a_wide_integer_range_does_not_favour_its_low_end():
    top = 2**32 * 2 // 5
    assert drawn(jm.Integer([0], [top]), 20_000).mean() / top == pytest.approx(0.5, abs=0.007)


def test_mixed_rows_decode_to_plain_values_and_back():
    assert MIXED.encode(DESIGN).tolist() == ROW
    assert MIXED.encode([DESIGN, DESIGN]).tolist() == [ROW, ROW]
    assert json.loads(json.dumps(MIXED.decode(ROW), default=np.ndarray.tolist)) == DESIGN
    X = drawn(MIXED, 50)
    np.testing.assert_array_equal(MIXED.encode(MIXED.decode(X)), X)
    np.testing.assert_array_equal(jax.jit(lambda space, X: space.encode(space.decode(X)))(MIXED, X), X)


def test_a_traced_objective_gets_numbers_as_they_are_and_other_options_by_index():
    values = jax.jit(lambda space, x: space.decode(x))(MIXED, jnp.array(ROW))
    assert (values["gauge"], values["metal"]) == (0.25, 1)
    assert (values["ribs"].dtype, values["inner"]["coated"].dtype) == (np.int32, bool)
    sizes = jm.Categorical(list(np.array([64, 8])), 2)
    assert sizes.decode(jnp.array([1, 0])).tolist() == sizes.decode([1, 0]).tolist() == [8, 64]


def test_columns_are_named_after_their_parts():
    assert MIXED.names[:4] == ("length", "ribs[0]", "ribs[1]", "metal")
    assert MIXED.names[-2:] == ("inner.order[2]", "inner.coated")
    assert jm.Tree(TEMPLATE, 0, 1).names[:3] == ("bias", "weights[0][0]", "weights[0][1]")
    assert jm.Binary(2).names == ("x1", "x2")


def test_a_tree_takes_bounds_by_leaf_and_keeps_its_shapes():
    space = jm.Tree(TEMPLATE, {"bias": -3, "weights": np.array([0, 1])}, 2)
    assert space.lower.tolist() == [-3, 0, 1, 0, 1]
    values = space.decode(np.array([[-1, 0, 1, 0.5, 2]] * 3))
    assert values["bias"].tolist() == [-1] * 3
    assert values["weights"][2].tolist() == [[0, 1], [0.5, 2]]


def test_a_tree_rebuilds_a_network_with_its_functions():
    network = eqx.nn.Sequential([eqx.nn.Linear(2, 2, key=KEY), eqx.nn.Lambda(jnp.tanh)])
    space = jm.Tree(network, -1, 1)
    assert space.n_var == 6
    assert eqx.tree_equal(space.decode(jnp.asarray(space.encode(network))), network)


@pytest.mark.parametrize(
    ("space", "initial", "message"),
    [
        (jm.Real(0, 1, names=["a", "b"]), [[0, 1], [0, 1.001]], r"initial\[1\] lies outside.*b is 1.001"),
        (jm.Real(0, 1, 2), [[0, np.nan]], "x2 is nan"),
        (jm.Real(0, 1, 2), [[0, 0, 0]], r"shape \(rows, 2\)"),
        (jm.Integer(0, 3, 2), [[1, 1.5]], "not a whole number"),
        (jm.Binary(2), [[0, 2]], "x2 is 2"),
        (jm.Categorical(["a", "b"], 2), [[0, 2]], "x2 is 2"),
        (jm.Categorical(["a", "b"], 2), [["a", "b"]], "space.encode"),
        (jm.Permutation(3), [[0, 1, 1]], "each of 0 to 2 once"),
        (MIXED, [[*ROW[:5], 0, 0, 1, 1]], r"inner.order\[1\].*each of 0 to 2 once"),
        (MIXED, [DESIGN], "space.encode"),
    ],
)
def test_a_warm_start_outside_the_space_is_refused(space, initial, message):
    with pytest.raises((TypeError, ValueError), match=message):
        jm.solve(jm.Problem(lambda x: (0, 0), space), jm.NSGA2(4), initial=initial)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"metal": "tin"}, "in 'metal', a value must be one of"),
        ({"gauge": jnp.array(1.0)}, "gauge is -1"),
        ({"ribs": [1]}, "in 'ribs'.*shape"),
        ({"length": 3}, "length is 3"),
        ({"colour": 1}, "got the keys"),
    ],
)
def test_values_outside_the_space_are_not_encoded(change, message):
    with pytest.raises(ValueError, match=message):
        MIXED.encode(DESIGN | change)
