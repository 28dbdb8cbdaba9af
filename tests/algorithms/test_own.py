"""Users' algorithms, parts and spaces, written with public names, get all that the built-in ones get."""

import itertools

import equinox as eqx
import jax
import jax.numpy as jnp
import moocore
import numpy as np
import pytest

import jmoead as jm
from experiments.examples.global_replacement import GlobalReplacement
from experiments.examples.sms_emoa import SMSEMOA
from experiments.examples.weight_schedule import Widening
from tests.run.cases import assert_same

ZDT1 = jm.problems.get("zdt1", n_var=4)
EXAMPLES = {
    "sms": (lambda eta=15.0, **more: SMSEMOA(12, eta, **more), 1500),
    "gr": (lambda eta=15.0, **more: moead(eta, replacement=GlobalReplacement(3), **more), 150),
    "schedule": (lambda eta=15.0, **more: moead(eta, adaptation=Widening(20.0), **more), 150),
}
each_example = pytest.mark.parametrize(("make", "generations"), EXAMPLES.values(), ids=EXAMPLES)


def moead(eta=15.0, **settings):
    return jm.presets.moead_2007(
        ZDT1,
        pop_size=12,
        neighbors=5,
        crossover=jm.variation.SBX(eta),
        **{"update": "generational"} | settings,
    )


def generations_of(algorithm, count, problem=ZDT1):
    states = [jm.init(jax.random.key(0), problem, algorithm)]
    for key in jax.random.split(jax.random.key(1), count):
        states.append(jm.step(key, states[-1], problem, algorithm))
    return states


@pytest.mark.long
@each_example
def test_an_example_is_solved_swept_and_resumed(make, generations, tmp_path):
    options = {"generations": generations, "runs": 3}
    result = jm.solve(ZDT1, make(archive=True), **options)
    assert np.median(jm.metrics.igd(result.fronts(), ZDT1.pareto_front())) < 0.03
    np.testing.assert_allclose(result.F, ZDT1.evaluate(result.X), atol=1e-5)
    study = jm.sweep({"p": ZDT1}, {str(eta): make(eta, archive=True) for eta in (15.0, 2.0)}, **options)
    assert_same(study["p", "15.0"], result)
    assert not np.array_equal(study["p", "2.0"].X, result.X)
    jm.solve(ZDT1, make(archive=True), generations=7, runs=3, checkpoint=tmp_path)
    assert_same(jm.solve(ZDT1, make(archive=True), checkpoint=tmp_path, **options), result)
    with pytest.raises(ValueError, match=r"eta is 15\.0 there and 2\.0 here"):
        jm.solve(ZDT1, make(2.0, archive=True), checkpoint=tmp_path, **options)


@pytest.mark.long
@each_example
def test_an_example_is_searched_as_a_host_problem_is_solved(make, generations, tmp_path):
    evaluate = jax.jit(lambda X: ZDT1.evaluate(X))
    expected = jm.solve(jm.HostProblem(evaluate, ZDT1.space, n_obj=2, batched=True), make(), generations=9)
    search = jm.Search(ZDT1.space, make(), n_obj=2)
    while search.evaluations < expected.evaluations:
        X = search.ask()
        if search.evaluations in (15, 24):
            search.save(tmp_path / "search")
            search = jm.Search.load(tmp_path / "search", ZDT1.space, make())
        search.tell(evaluate(X))
    np.testing.assert_array_equal(search.result().X, expected.X)


def test_sms_emoa_drops_the_least_contributor_of_the_worst_front():
    states = generations_of(SMSEMOA(8), 150)
    checked = 0
    for before, after in itertools.pairwise(states):
        F = np.concatenate([before.F, after.offspring.costs]).astype(float)
        worst = F[(ranks := moocore.pareto_rank(F)) == ranks.max()]
        if len(np.unique(worst, axis=0)) == len(worst) > 2:
            least = worst[moocore.hv_contributions(worst, worst.max(0) + 1e6).argmin()]
            assert sorted([*after.F.tolist(), least.tolist()]) == sorted(F.tolist())
            checked += 1
    assert checked > 20


@pytest.mark.parametrize("update", ["generational", "sequential"])
def test_global_replacement_is_what_a_plain_loop_does(update):
    weights = jm.decomposition.lattice(2, 11)
    near = jm.decomposition.neighborhoods(weights, 3)
    states = generations_of(moead(replacement=GlobalReplacement(3), update=update), 8)
    ideal = np.min(states[0].F, 0)
    for before, after in itertools.pairwise(states):
        F, children = np.array(before.F), np.array(after.offspring.costs)
        ideal = np.minimum(ideal, children.min(0)) if update == "generational" else ideal
        for child in children:
            ideal = np.minimum(ideal, child)
            new, old = ((np.maximum(weights, 1e-5) * (f - ideal)).max(1) for f in (child, F))
            F[[j for j in near[new.argmin()] if new[j] <= old[j]]] = child
        # Where children tie, either may win.
        values = [(np.maximum(weights, 1e-5) * (f - ideal)).max(1) for f in (np.array(after.F), F)]
        np.testing.assert_allclose(*values, rtol=1e-5)
    assert (states[0].X != states[-1].X).any(1).mean() > 0.3


def test_a_schedule_moves_the_weights_and_their_neighbourhoods():
    weights = np.random.default_rng(0).dirichlet([1, 1], 12)

    class Reversing(jm.parts.Adaptation):
        def adapt(self, key, generation, memory):
            return jm.parts.Adapted(generation.subproblems.weight[::-1])

    memory = generations_of(moead(weights=weights, adaptation=Reversing()), 1)[1].memory
    np.testing.assert_allclose(memory.weights, weights[::-1], 1e-6)
    np.testing.assert_array_equal(memory.neighbors, jm.decomposition.neighborhoods(weights[::-1], 5))


class Cycling(jm.parts.Allocation):
    def count(self, pop_size, n_obj):
        return 4

    def first_memory(self, key, generation):
        return 0

    def choose(self, key, population, subproblems, memory):
        return (memory + jnp.arange(4)) % len(population.X)

    def update(self, key, generation, memory):
        return memory + 4


class WithAStranger(jm.parts.Mating):
    def choose(self, key, made_for, population, neighbors, memory):
        first = jax.random.randint(key, made_for.shape, 0, len(neighbors))
        return jm.parts.Mates(first, jnp.full_like(first, len(neighbors)), outsiders=jnp.full((1, 4), 0.25))


class Halfway(jm.parts.Variation):
    def first_memory(self, key, generation):
        return {"key": key, "children": 0}

    def vary(self, draws, parents, space, memory):
        return (parents[0] + parents[2]) / 2

    def update(self, key, generation, memory):
        return {
            "key": jax.random.fold_in(memory["key"], 1),
            "children": memory["children"] + len(generation.draws),
        }


class Zeroing(jm.parts.Improvement):
    def improve(self, keys, X, problem, subproblems, memory):
        return X.at[:, -1].set(0)


class Fixed(jm.parts.Normalization):
    def scale(self, population, ideal, memory):
        return [1, 10]


class Always(jm.parts.Replacement):
    def replace(self, key, contest, memory):
        assert contest.subproblems.scale is not None
        return (
            jnp.full(len(contest.neighbors), -1).at[contest.made_for].set(jnp.arange(len(contest.made_for)))
        )


@pytest.mark.parametrize("update", ["generational", "sequential"])
def test_every_part_can_be_a_users_and_keeps_its_memory_in_a_checkpoint(update, tmp_path):
    parts = {"allocation": Cycling(), "mating": WithAStranger(), "variation": Halfway(), "improve": Zeroing()}
    algorithm = jm.MOEAD(12, adapt=False, update=update, normalization=Fixed(), replacement=Always(), **parts)
    jm.solve(ZDT1, algorithm, generations=1, history="X", checkpoint=tmp_path)
    result = jm.solve(ZDT1, algorithm, generations=4, history="X", checkpoint=tmp_path)
    X = result.history.X[0].copy()
    for generation in range(4):
        rows = (4 * generation + np.arange(4)) % 12
        X[rows] = (X[rows] + 0.25) / 2 * [1, 1, 1, 0]
        np.testing.assert_allclose(result.history.X[generation + 1], X, 1e-6)
    with np.load(tmp_path / "checkpoint.npz") as saved:
        assert saved["0/runs/memory/variation/children"] == 16 == result.evaluations - 12


def test_the_keywords_stand_for_the_built_in_parts():
    problem, parts = jm.problems.get("bnh"), jm.parts
    spelled_out = jm.MOEAD(
        12,
        allocation=parts.DynamicAllocation(),
        mating=parts.NeighborhoodMating(local=0.5, scouting=None),
        variation=parts.Operators(mutation=jm.variation.PolynomialMutation()),
        normalization=parts.PopulationRange(),
        replacement=parts.NeighborhoodReplacement(1),
        adaptation=parts.FrontAdaptation(),
    )
    settings = {"allocate": True, "local_mating": 0.5, "normalize": "population", "max_replacements": 1}
    short = jm.MOEAD(12, scouting=None, mutation=jm.variation.PolynomialMutation(), **settings)
    assert_same(*(jm.solve(problem, own, generations=30) for own in (spelled_out, short)), but=("settings",))


def test_a_part_and_its_keyword_do_not_go_together():
    with pytest.raises(ValueError, match=r"max_replacements sets the built-in replacement"):
        jm.MOEAD(max_replacements=5, replacement=GlobalReplacement())
    with pytest.raises(TypeError, match=r"mating must be .* jm\.parts\.Mating"):
        jm.MOEAD(mating=GlobalReplacement())
    with pytest.raises(TypeError, match=r"^MOEAD\(\) got an unexpected keyword argument 'neighbours'"):
        jm.MOEAD(neighbours=5)


class Walk(jm.Generational):
    pop_size: int = eqx.field(static=True, default=4)
    fault: str = eqx.field(static=True, default="")
    archive: bool = True

    def first_memory(self, key, population, problem):
        return 1

    def propose(self, key, population, memory, problem):
        X = population.X + 0.1 * jax.random.normal(key, population.X.shape)
        return {"flat": X[0], "narrow": X[:, 1:], "outside": abs(X) + 1}.get(self.fault, X.clip(0, 1))

    def select(self, key, population, children, memory, problem):
        faults = {"alone": children, "rows": (children.X, memory), "grows": (children.join(children), memory)}
        return (faults | {"type": (children, memory / 2)}).get(self.fault, (children, memory + 1))


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("flat", r"propose must return an array of shape \(children, 4\)"),
        ("narrow", r"must ask for an array of shape \(4, 4\)"),
        ("alone", "must return a pair"),
        ("rows", r"jm\.Solutions of 4 rows"),
        ("grows", r"jm\.Solutions of 4 rows"),
        ("type", r"memory of Walk must keep .* i32\[\] and became f32\[\]"),
    ],
)
def test_a_mistake_in_an_algorithm_is_named(fault, words):
    with pytest.raises((TypeError, ValueError), match=words):
        jm.solve(ZDT1, Walk(4, fault))


def test_rows_outside_the_space_are_warned_of():
    with pytest.warns(RuntimeWarning, match="4 of 4 solutions lie outside the space"):
        result = jm.solve(ZDT1, Walk(4, "outside"), generations=2, initial=np.full((6, 4), 0.5))
    assert result.evaluations == 14 and "complete archive" in repr(result)


def test_a_field_that_sets_a_shape_must_be_static():
    class Loose(Walk):
        pop_size: int = 4

    with pytest.raises(TypeError, match=r"Loose\.pop_size .*static=True"):
        jm.solve(ZDT1, Loose())


class Circle(jm.Space):
    """Unit vectors in the plane, which the objective sees as angles."""

    n_var: int = eqx.field(static=True, default=2)

    def sample(self, key, count):
        return self.encode(jax.random.uniform(key, (count,), maxval=2 * np.pi))

    def decode(self, X):
        return jnp.arctan2(X[..., 1], X[..., 0])

    def encode(self, values):
        return jnp.stack([jnp.cos(values), jnp.sin(values)], -1)

    def contains(self, X):
        return np.isclose(np.hypot(*X.T), 1, atol=1e-4)

    def operators(self):
        return (lambda key, a, b, space: a), turned


def turned(key, x, space):
    return space.encode(space.decode(x) + 0.2 * jax.random.normal(key))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("is_mixed", [False, True])
def test_a_users_space(is_mixed, tmp_path):
    def objectives(x):
        angle, extra = (x["angle"], x["extra"]) if is_mixed else (x, 0)
        return [angle**2 + extra, (angle - 1) ** 2 + extra]

    space = jm.Mixed({"angle": Circle(), "extra": jm.Integer(0, 3)}) if is_mixed else Circle()
    problem, algorithm = jm.Problem(objectives, space), jm.NSGA2(12)
    start = space.encode({"angle": 3.0, "extra": 2} if is_mixed else 3.0)
    jm.solve(problem, algorithm, generations=3, initial=[start], checkpoint=tmp_path)
    front = jm.solve(problem, algorithm, generations=60, initial=[start], checkpoint=tmp_path).front()
    assert np.sqrt(front.F).sum(1).max() < 1.1 and np.ptp(front.F[:, 0]) > 0.9
    with pytest.raises(ValueError, match=r"initial\[0\] lies outside the space"):
        jm.solve(problem, algorithm, initial=np.zeros((1, space.n_var)))
