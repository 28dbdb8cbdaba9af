"""A result belongs to the user's code as it was when the problem or the algorithm was built."""

import copy
import functools
import pickle
import random
import types
import warnings

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest

import jmoead as jm

SPACE = jm.Real(0, 1, 2)
GOAL = 0.0


class Holder:
    goal = 0.0

    def objectives(self, x):
        return x - self.goal


def by_global(x):
    return x - GOAL


@jax.jit
def jitted_helper(x):
    return x - GOAL


def scanned_body(x, _):
    return x - GOAL, None


def set_global(value):
    globals()["GOAL"] = value


def ways_to_hold_a_value():
    """Pairs of a function x - goal and a function that sets the goal."""
    cell, space, holder, table = [0.0], types.SimpleNamespace(goal=0.0), Holder(), {"goal": 0.0}
    array, scalar, closed = np.zeros(2, np.float32), np.zeros((), np.float32), 0.0

    def set_closed(value):
        nonlocal closed
        closed = value

    return {
        "global": (by_global, set_global),
        "closure": (lambda x: x - closed, set_closed),
        "list": (lambda x: x - cell[0], functools.partial(cell.__setitem__, 0)),
        "dict": (lambda x: x - table["goal"], functools.partial(table.__setitem__, "goal")),
        "attribute": (lambda x: x - space.goal, functools.partial(setattr, space, "goal")),
        "method": (holder.objectives, functools.partial(setattr, holder, "goal")),
        "array": (lambda x: x - array, array.fill),
        "scalar array": (lambda x: x - scalar, scalar.fill),
        "scan": (lambda x: jax.lax.scan(scanned_body, x, length=1)[0], set_global),
        "jitted array": (jax.jit(lambda x: x - array), array.fill),
        "jit": (jitted_helper, set_global),
    }


@pytest.mark.parametrize("way", ways_to_hold_a_value())
def test_each_problem_keeps_the_values_of_its_own_moment(way):
    (function, change), problems = ways_to_hold_a_value()[way], {}
    for goal in (0.25, 0.5):
        change(goal)
        problems[goal] = jm.Problem(function, SPACE, constraints=function)
    change(9.0)
    scores = jax.jit(lambda problem: (problem.evaluate([1, 1]), problem.evaluate_constraints([1, 1])))
    for goal, problem in problems.items():
        np.testing.assert_array_equal(scores(problem), np.full((2, 2), 1 - goal))


def test_solve_sees_a_new_limit_and_compiles_nothing_for_an_unchanged_function(compilations):
    def solved(limit):
        set_global(limit)
        problem = jm.Problem(lambda x: [x[0], -x[0]], SPACE, constraints=by_global)
        return jm.solve(problem, jm.NSGA2(8), generations=20).front().X.max()

    assert 0.8 < solved(0.9) <= 0.9 and 0.2 < solved(0.3) <= 0.3
    compilations.clear()
    assert solved(0.9) > 0.8 and not compilations


def test_data_is_copied():
    data = np.ones(2)
    problem = jm.Problem(lambda x, data: x + data, SPACE, data=data)
    data[:] = 5
    assert problem.evaluate([0, 0]).tolist() == [1, 1]


def test_a_problem_may_close_over_a_traced_value():
    def first_F(goal):
        return jm.init(jax.random.key(0), jm.Problem(lambda x: 0 * x + goal, SPACE), jm.NSGA2(2)).F

    assert jax.jit(jax.vmap(first_F))(jnp.array([1.0, 2.0]))[:, 0, 0].tolist() == [1, 2]


def test_problems_that_differ_only_in_a_custom_derivative_or_a_callback_are_told_apart():
    def with_slope(slope):
        same = jax.custom_jvp(lambda x: x)
        same.defjvps(lambda tangent, *_: slope * tangent)
        return jm.Problem(same, SPACE)

    def calling(value):
        return jm.Problem(
            lambda x: jax.pure_callback(lambda x: x + value, x, x, vmap_method="expand_dims"), SPACE
        )

    slopes = jax.jit(lambda problem: jax.grad(lambda x: problem.evaluate(x).sum())(jnp.zeros(2)))
    assert [slopes(with_slope(slope))[0] for slope in (2.0, 3.0)] == [2, 3]
    assert [jax.jit(jm.Problem.evaluate)(calling(value), jnp.zeros(2))[0] for value in (2, 3)] == [2, 3]


def test_problems_and_algorithms_are_still_copied_pickled_and_stacked():
    set_global(0.5)
    problem = jm.Problem(by_global, SPACE)
    for twin in (copy.deepcopy(problem), pickle.loads(pickle.dumps(problem))):
        assert twin.evaluate([1, 1]).tolist() == [0.5, 0.5]
    algorithms = [jm.MOEAD(mutation=to_goal, local_mating=share) for share in (0.25, 0.5)]
    algorithms[0] = pickle.loads(pickle.dumps(algorithms[0]))
    assert jax.tree.map(lambda *leaves: np.stack(leaves), *algorithms).local_mating.tolist() == [0.25, 0.5]


def to_goal(key, x, *_):
    return 0 * x + GOAL


PLAIN = jm.Problem(lambda x: [x[0], -x[0]], SPACE)


@pytest.mark.long
@pytest.mark.parametrize("way", list(ways_to_hold_a_value())[:-2])
def test_each_operator_keeps_the_values_of_its_own_moment(way):
    (function, change), algorithms = ways_to_hold_a_value()[way], {}
    for goal in (0.25, 0.5):
        change(goal)
        algorithms[goal] = jm.NSGA2(2, mutation=lambda key, x, space: -function(0 * x))
    change(9.0)
    for goal, algorithm in algorithms.items():
        state = jm.step(jax.random.key(1), jm.init(jax.random.key(0), PLAIN, algorithm), PLAIN, algorithm)
        assert (goal == state.offspring.X).all()


class ToGoal(jm.Generational):
    pop_size: int = eqx.field(static=True, default=2)

    def propose(self, key, population, memory, problem):
        return to_goal(key, population.X)

    def select(self, key, population, children, memory, problem):
        return children, None


def small(**settings):
    return jm.presets.moead_2007(PLAIN, pop_size=4, update="generational", **settings)


def learning_rate(count):
    return GOAL


OPTIMIZER = optax.sgd(learning_rate)
USERS_CODE = {
    "class": ToGoal,
    "improve": lambda: small(improve=to_goal),
    "scalarizer": lambda: small(scalarizer=lambda F, weight, ideal: abs(F[0] - GOAL)),
    "schedule": lambda: small(improve=jm.GradientStep(OPTIMIZER, steps=1)),
}


@pytest.mark.long
@pytest.mark.parametrize("kind", USERS_CODE)
def test_other_code_sees_a_changed_global_and_its_checkpoint_is_refused(kind, tmp_path):
    def solved(goal, **options):
        set_global(goal)
        return jm.solve(PLAIN, USERS_CODE[kind](), generations=60, **options).X[:, 0]

    first, second = solved(0.25, checkpoint=tmp_path), solved(0.75)
    if kind == "schedule":
        assert (first != second).any()
    else:
        np.testing.assert_allclose([first.mean(), second.mean()], [0.25, 0.75], atol=0.05)
    with pytest.raises(ValueError, match="computes something else"):
        solved(0.75, checkpoint=tmp_path)
    np.testing.assert_array_equal(solved(0.25, checkpoint=tmp_path), first)


class Nudge(eqx.Module):
    size: jax.Array

    def __call__(self, key, x, space):
        return x * self.size


def rolled(key, x, space, by):
    return jnp.roll(x, by)


@pytest.mark.parametrize(
    "mutations",
    [
        (lambda key, x, space: x, lambda key, y, space: y, lambda key, x, space: 1 - x),
        [functools.partial(rolled, by=by) for by in (1, 1, 2)],
        [Nudge(jnp.array(size)) for size in (0.5, 0.5, 0.6)],
    ],
    ids=["lambda", "partial", "module"],
)
def test_a_checkpoint_takes_the_same_operator_made_anew_and_no_other(mutations, tmp_path):
    def solve(which):
        return jm.solve(
            PLAIN, jm.NSGA2(2, mutation=mutations[which]), generations=which + 1, checkpoint=tmp_path
        )

    assert [solve(0).generations, solve(1).generations] == [1, 2]
    with pytest.raises(ValueError, match=r"algorithm\.mutation\.function computes something else"):
        solve(2)


@pytest.mark.parametrize(
    "noise",
    [np.random.normal, random.random, np.random.default_rng(0).normal, lambda: np.random.rand() < 1e-9],
)
def test_noise_that_would_be_drawn_once_is_warned_of(noise):
    with pytest.warns(RuntimeWarning, match="objective is not the same each time.*HostProblem") as caught:
        jm.Problem(lambda x: x + 0.125 * noise(), SPACE)
    assert caught[0].filename == __file__
    with pytest.warns(RuntimeWarning, match=r"operator .* jax\.random"):
        jm.init(jax.random.key(0), PLAIN, jm.NSGA2(2, mutation=lambda key, x, space: x * 0.375 * noise()))


def test_seeded_constants_are_no_noise():
    def objectives(x):
        np.random.seed(0)
        return x * np.random.rand(2) + np.random.default_rng(1).random(2)

    with warnings.catch_warnings(action="error"):
        jm.Problem(objectives, SPACE)


def test_inside_jit_a_problem_has_its_own_front_and_names():
    def named(name, height):
        space = jm.Real(0, 1, names=[name, "y"])
        return jm.Problem(lambda x: x, space, name=name, front=np.full((1, 2), height))

    problems, traces = [named("a", 1.0), named("bb", 2.0)], []
    unread = jax.jit(lambda problem: traces.append(1) or problem.evaluate([0, 0]))
    assert len([unread(problem) for problem in problems]) == 2 and len(traces) == 1
    for read in (lambda p: p.pareto_front()[0, 0], lambda p: len(p.name), lambda p: len(p.space.names[0])):
        assert [jax.jit(read)(problem) for problem in (named("a", 1.0), named("bb", 2.0))] == [1, 2]
    count = jax.jit(lambda space: len(space.options[0]))
    assert [count(jm.Categorical([name, "z"], 1)) for name in ("a", "bb")] == [1, 2]
