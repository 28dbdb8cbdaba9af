import itertools

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jmoead as jm
from jmoead.core.moves import Searched, as_count, as_tally, tallied
from jmoead.decomposition.subproblem import Subproblem
from tests.run.cases import assert_same


def matrices(n, n_obj=2, is_symmetric=True, seed=0):
    distances = np.random.default_rng(seed).integers(1, 500, (n_obj, n, n)).astype(float)
    return distances + distances.swapaxes(1, 2) if is_symmetric else distances


def lengths(matrix, tours):
    return matrix[..., tours, np.roll(tours, -1, -1)].sum(-1)


def one_move_away(tour, segment, ways=(1, -1)):
    """Every tour that a reversal, or moving up to `segment` cities either way round, leads to."""
    for start in range(len(tour)):
        turned = [*tour[start:], *tour[:start]]
        for count in range(1, len(tour)):
            head, rest = turned[:count], turned[count:]
            yield head[::-1] + rest
            for at in range(1, len(rest) if count <= segment else 0):
                yield from (rest[:at] + head[::way] + rest[at:] for way in ways)


def searched(distances, X, weights, scalarizer=None, scale=None, **settings):
    problem = jm.problems.tour(distances)
    subproblems = Subproblem.framed(scalarizer or jm.WeightedSum(), weights, problem, scale=scale)
    keys = jax.random.split(jax.random.key(0), len(X))
    step = jax.jit(jm.variation.TourSearch(**settings).improve)
    return jax.device_get(step(keys, X.astype(np.int32), problem, subproblems, None))


def shuffled(count, n):
    return np.random.default_rng(1).random((count, n)).argsort(1)


@pytest.mark.long
@pytest.mark.parametrize("is_symmetric", [True, False])
@pytest.mark.parametrize(("n", "segment"), [(2, 3), (3, 3), (4, 3), (5, 3), (16, 0), (27, 3)])
def test_the_results_are_local_optima(n, segment, is_symmetric):
    distances, X = matrices(n, 3, is_symmetric), shuffled(12, n)
    weights, scale = np.random.default_rng(2).dirichlet([1, 1, 1], len(X)), np.array([1, 1e-4, 30])
    found = searched(distances * scale[:, None, None], X, weights, scale=scale, segment=segment).X
    for before, after, weight in zip(X, found, weights, strict=True):
        matrix = np.tensordot(weight, distances, 1)
        assert sorted(after) == list(range(n)) and after[0] == 0
        rivals = np.array([before, *one_move_away(after, segment)])
        assert lengths(matrix, after) <= lengths(matrix, rivals).min() + 0.01


@pytest.mark.long
@pytest.mark.parametrize(("n", "ways"), [(7, (1, -1)), (12, (1,))])
def test_with_a_lead_for_every_edge_no_segment_of_any_length_can_move(n, ways):
    distances = matrices(n, 6, is_symmetric=len(ways) == 2)
    weights = np.random.default_rng(2).dirichlet([0.3] * 6, 100)
    found = searched(distances, shuffled(100, n), weights, segment=0, leads=10).X
    for after, weight in zip(found, weights, strict=True):
        matrix, rivals = np.tensordot(weight, distances, 1), np.array(list(one_move_away(after, n, ways)))
        assert lengths(matrix, after) <= lengths(matrix, rivals).min() + 0.01


def test_a_local_optimum_stays_and_costs_one_look_at_each_edge():
    distances, weights = matrices(12), np.full((4, 2), 0.5)
    first = searched(distances, shuffled(4, 12), weights, leads=0)
    again = searched(distances, np.roll(first.X[:, ::-1], 5, 1), weights, leads=0)
    np.testing.assert_array_equal(again.X, first.X)
    # The reversals that start at an edge, then the segments of 1, 2 and 3 cities that can go into it.
    assert again.moves.tolist() == [12 * (10 + 10 + 2 * 9 + 2 * 8)] * 4
    assert (first.moves > again.moves).all()


@pytest.mark.parametrize(
    ("scalarizer", "favoured"),
    [
        (jm.WeightedSum(), 0),
        (jm.Tchebycheff(), 0),
        (jm.PBI(0.1), 0),
        (jm.Tchebycheff(inverse=True, augment=0.002), 1),
        (jm.PBI(), 1),
        (lambda F, weight, ideal: jnp.max((F - ideal) / (weight + 1e-6)), 1),
        (lambda F, weight, ideal: jnp.nan * F.sum(), 0),
    ],
)
def test_a_weight_means_what_it_does_to_the_scalarizer(scalarizer, favoured):
    distances = matrices(30)
    scalarizer, weights = (
        jm.MOEAD(scalarizer=scalarizer).scalarizer.resolve(2),
        np.array([[0.9, 0.1], [1, 0]]),
    )
    F = lengths(distances, searched(distances, shuffled(2, 30), weights, scalarizer, segment=0, leads=0).X)
    assert (2 * F[favoured] < F[1 - favoured]).all()


def test_the_count_of_moves_passes_32_bits():
    rng, expected = np.random.default_rng(0), 2**32 - 1
    tally = jnp.asarray(as_tally(expected))
    for moves in ([0], [1], [2**32 - 1], [2**32 - 1] * 3, rng.integers(2**32, size=5000)):
        tally = tallied(tally, Searched(None, jnp.asarray(np.array(moves, np.uint32))))
        expected += sum(map(int, moves))
        assert as_count(tally) == expected


ALGORITHMS = {
    "default": jm.MOEAD(12),
    "sequential": jm.MOEAD(12, update="sequential"),
    "nsga2": jm.NSGA2(12),
    "mogls": jm.MOGLS(12, elite=4),
}


@pytest.mark.long
@pytest.mark.parametrize("name", ALGORITHMS)
def test_a_small_tour_is_solved_in_one_kernel(name):
    distances = matrices(8, is_symmetric=name != "sequential")
    every = lengths(distances, np.array([(0, *rest) for rest in itertools.permutations(range(1, 8))]))
    result = jm.solve(jm.problems.tour(distances), ALGORITHMS[name], generations=30)
    np.testing.assert_array_equal(result.F, lengths(distances, result.X).T)
    np.testing.assert_array_equal(result.front().F.min(0), every.min(1))
    assert (result.compilation, result.evaluations) == ("one kernel", 12 * 31)
    # Each of a child's 8 edges has a look, at 30 short moves and some long ones.
    assert 1 < result.moves / (30 * 12 * 8 * 30) < 4


@pytest.mark.parametrize("name", ["default", "nsga2"])
def test_units_do_not_matter(name):
    distances, units = matrices(8), np.array([2.0**-20, 4])
    plain, scaled = (
        jm.solve(jm.problems.tour(own), ALGORITHMS[name], generations=2)
        for own in (distances, distances * units[:, None, None])
    )
    np.testing.assert_array_equal(scaled.F, plain.F * units)


def test_moves_are_kept_in_files_and_checkpoints(tmp_path):
    def solve(generations, **options):
        return jm.solve(
            jm.problems.tour(matrices(8)), jm.MOEAD(12), generations=generations, runs=2, **options
        )

    half, whole = solve(3, checkpoint=tmp_path), solve(6)
    assert (half.moves > 0).all() and (whole.moves > half.moves).all()
    assert_same(jm.load(tmp_path), half)
    assert_same(solve(6, checkpoint=tmp_path), whole)
    whole.save(tmp_path / "result.npz")
    assert_same(jm.load(tmp_path / "result.npz"), whole)


@pytest.mark.long
def test_steps_under_vmap_are_those_of_single_runs():
    problem, algorithm = jm.problems.tour(matrices(8)), jm.MOEAD(12)

    def run(key):
        return jm.step(key, jm.init(key, problem, algorithm), problem, algorithm)

    keys = jax.random.split(jax.random.key(0), 2)
    together, alone = jax.vmap(run)(keys), run(keys[1])
    np.testing.assert_array_equal(together.X[1], alone.X)
    assert as_count(together.tally[1]) == as_count(alone.tally) > 0


def test_who_gets_the_search():
    problem = jm.problems.tour(matrices(8))
    for algorithm in (jm.MOEAD().resolve(problem), jm.MOGLS().resolve(problem)):
        assert (type(algorithm.improve), algorithm.scalarizer) == (jm.variation.TourSearch, jm.WeightedSum())
    operators = {"crossover": jm.variation.OrderCrossover(), "mutation": jm.variation.PermutationMutation()}
    for preset in (getattr(jm.presets, name) for name in jm.presets.__all__):
        assert not isinstance(preset(problem, **operators).resolve(problem).improve, jm.variation.TourSearch)
        asked = preset(problem, improve=jm.variation.TourSearch(), **operators)
        assert isinstance(asked.resolve(problem).improve, jm.variation.TourSearch)
    assert jm.solve(problem, jm.NSGA2(12, improve=False), generations=1).moves == 0
    lookalike = jm.Problem(lambda x, data: data[:, x[0], x[1]], problem.space, data=problem.data)
    assert not isinstance(jm.MOEAD().resolve(lookalike).improve, jm.variation.TourSearch)
    with pytest.raises(TypeError, match="TourSearch needs the distances"):
        jm.solve(lookalike, jm.MOEAD(improve=jm.variation.TourSearch()))


@pytest.mark.long
@pytest.mark.usefixtures("optimized")
def test_the_ends_come_near_the_proven_optima(public_data):
    problem = jm.io.read_tsplib(*(public_data / "tours" / f"kro{letter}100.tsp" for letter in "AB"))
    excess = jm.solve(problem).F.min(0) / [21282, 22141] - 1
    assert (excess >= 0).all() and (excess < 0.015).all()
