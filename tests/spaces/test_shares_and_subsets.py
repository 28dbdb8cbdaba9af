import itertools
from collections import Counter

import jax
import jax.numpy as jnp
import moocore
import numpy as np
import pytest
from scipy.stats import beta, chisquare, kstest

import jmoead as jm
from jmoead import variation

COUNT = 3000
KEY = jax.random.key(0)
SHARES, TEAMS = jm.Simplex(7, nonzero=3), jm.Subset(6, size=3)


def sample(space):
    return np.asarray(jax.jit(lambda: space.sample(KEY, COUNT))())


def children(operator, space, *parents):
    rows = [np.broadcast_to(parent, (COUNT, space.n_var)) for parent in parents]
    return np.asarray(jax.jit(lambda *rows: operator(KEY, *rows, space))(*rows))


def sets(X):
    return Counter(tuple(np.flatnonzero(row)) for row in X)


def assert_shares(X, nonzero):
    assert not np.signbit(X).any() and (X > 0).sum(-1).max() <= nonzero
    np.testing.assert_allclose(X.sum(-1, dtype=float), 1, atol=1e-6)


def test_samples_are_uniform():
    X, teams = sample(SHARES), sets(sample(TEAMS))
    assert_shares(X, 3)
    assert len(sets(X)) == 35 and chisquare(list(sets(X).values())).pvalue > 0.01
    assert kstest(X[X[:, 0] > 0, 0], beta(1, 2).cdf).pvalue > 0.01
    assert set(teams) == set(itertools.combinations(range(6), 3))
    assert chisquare(list(teams.values())).pvalue > 0.01


@pytest.mark.parametrize(
    "operator",
    [variation.SBX(), variation.DifferentialEvolution(2, clip=True), variation.PointMutation((1, 9), rate=1)],
)
def test_operators_for_reals_stay_among_shares_even_from_corners_and_ties(operator):
    rows = np.concatenate([np.eye(7), np.eye(7)[::-1] / 2 + np.eye(7) / 2, sample(SHARES)[:16]])
    parents = rows[np.random.default_rng(0).integers(30, size=(operator.n_parents, COUNT))]
    assert_shares(children(operator, SHARES, *parents), 3)


def test_a_share_moves_in_part_or_whole_and_an_unmutated_row_keeps_its_bits():
    x = np.float32([0.7, 0.2, 0.1, 0, 0, 0, 0])
    X = children(variation.ShareMutation(rate=0.5), SHARES, x)
    assert_shares(X, 3)
    assert (x == X).all(1).mean() == pytest.approx(0.5, abs=0.04)
    assert {(0,), (0, 1), (1, 2, 6), (0, 4, 5)} < set(sets(X))
    assert len(np.unique(X[(X[:, :3] > 0).all(1), 0])) > 100
    assert set(children(variation.ShareMutation(), jm.Simplex(3, nonzero=1), [1, 0, 0]).ravel()) == {0, 1}


def test_subset_operators_make_exactly_the_children_of_their_definitions():
    a, b = [1, 1, 1, 0, 0, 0], [1, 0, 0, 1, 1, 0]
    crossed = sets(children(variation.SubsetCrossover(), TEAMS, a, b))
    assert set(crossed) == {(0, *pair) for pair in itertools.combinations(range(1, 5), 2)}
    mutated = sets(children(variation.SubsetMutation(rate=1), TEAMS, a))
    assert set(mutated) == set(itertools.combinations(range(6), 3)) - {(0, 1, 2)}
    assert children(variation.SubsetMutation(), jm.Subset(2, 2), [1, 1]).all()


def test_the_default_finds_the_whole_front_of_all_subsets():
    generator = np.random.default_rng(0)
    pairs = generator.integers(-9, 10, (2, 16, 16)).astype(np.float32)

    def objectives(x):
        return (pairs * x[None, :, None] * x[None, None, :]).sum((1, 2))

    every = [objectives(np.isin(range(16), own)) for own in itertools.combinations(range(16), 6)]
    result = jm.solve(
        jm.Problem(objectives, jm.Subset(16, 6)), jm.MOEAD(30, adapt=False, archive=True), evaluations=6000
    )
    assert (result.X.sum(1) == 6).all()
    assert set(map(tuple, result.front().F)) == set(map(tuple, moocore.filter_dominated(np.array(every))))


@pytest.mark.long
def test_gradient_steps_find_sparse_shares():
    ends = np.zeros((2, 12), np.float32)
    ends[0, :3], ends[1, 1:4] = [0.5, 0.3, 0.2], [0.1, 0.1, 0.8]
    problem = jm.Problem(lambda x: jnp.square(x[None] - ends).sum(1), jm.Simplex(12, nonzero=5))
    result = jm.solve(problem, jm.NSGA2(20, improve=jm.GradientStep(steps=3)), evaluations=4000)
    assert_shares(result.X, 5)
    # The best rows lie on the line between the two ends.
    assert np.median(np.sqrt(result.F).sum(1)) < 1.005 * np.linalg.norm(ends[0] - ends[1])
    assert result.F.min(0).max() < 1e-3


@pytest.mark.long
def test_both_are_parts_of_a_mixed_space_with_an_equality():
    space = jm.Mixed({"mix": SHARES, "team": TEAMS, "rate": jm.Real(1e-6, 1, log=True)})
    prices = np.arange(7, dtype=np.float32)

    def objectives(x):
        miss = (x["team"] * prices[:6]).sum() + abs(jnp.log10(x["rate"]) + 5)
        return miss + x["mix"][0], miss - x["mix"][0]

    problem = jm.Problem(objectives, space, equalities=lambda x: (x["mix"] * prices).sum() - 3)
    result = jm.solve(problem, jm.NSGA2(20, improve=variation.Projection()), generations=150, runs=2)
    values = space.decode(result.X)
    assert_shares(values["mix"], 3)
    np.testing.assert_allclose(values["mix"] @ prices, 3, atol=1e-4)
    assert (values["team"].sum(-1) == 3).all() and values["team"][..., :3].mean() > 0.9
    assert (values["mix"][..., 0].max(1) > 0.45).all()
    assert space.encode(values).tobytes() == result.X.tobytes()


def test_a_warm_start_may_be_rounded():
    X = sample(SHARES)
    assert SHARES.checked("initial", X).tobytes() == X.tobytes()
    assert_shares(SHARES.checked("initial", X.astype(float).round(5) - 1e-12), 3)


def resolved(space, **operators):
    return jm.MOEAD(**operators).resolve(jm.Problem(lambda x: x[:2], space))


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: jm.Simplex(3, nonzero=4), "at most n_var"),
        (lambda: jm.Simplex(3, nonzero=0), "at least 1"),
        (lambda: jm.Subset(3, size=0), "at least 1"),
        (lambda: jm.Subset(3, 30), "number of items comes first"),
        (lambda: jm.Subset(3, 1.5), "whole number"),
        (lambda: jm.Simplex(2).encode([0.5, 0.4]), "sum to 0.9, not 1"),
        (lambda: jm.Simplex(3).encode([0.6, -0.2, 0.6]), "x2 is -0.2, not a share"),
        (lambda: jm.Simplex(2, nonzero=1).encode([0.5, 0.5]), "2 shares are above 0"),
        (lambda: jm.Subset(3, 2).encode([1, 1, 1]), "chooses 3 items, not 2"),
        (lambda: jm.Subset(3, 2).encode([0, 2, 0]), "0 or 1 for each item"),
        (lambda: resolved(TEAMS, mutation=variation.BitFlip()), "does not work on a Subset"),
        (lambda: resolved(TEAMS, crossover=variation.UniformCrossover()), "invalid rows in a Subset"),
        (lambda: resolved(SHARES, crossover=variation.OnePointCrossover()), "invalid rows in a Simplex"),
    ],
)
def test_bad_input_is_named(make, words):
    with pytest.raises((TypeError, ValueError), match=words):
        make()
