"""What users' own loops, stopping rules, objectives and algorithms cost, as multiples of a plain `solve`."""

from collections.abc import Callable
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

import jmoead as jm
from experiments.benchmarks.timing import cores, side_by_side
from experiments.report import markdown

RUNS, GENERATIONS = 30, 250


def _algorithms(problem: jm.Problem) -> dict[str, jm.Algorithm]:
    return {
        "`MOEAD()`": jm.MOEAD(),
        "`moead_2007`, generational": jm.presets.moead_2007(problem, update="generational"),
        "`moead_2007`, sequential": jm.presets.moead_2007(problem),
        "`moead_de`": jm.presets.moead_de(problem, pop_size=100),
        "`moead_dra`": jm.presets.moead_dra(problem, pop_size=100),
        "`NSGA2()`": jm.NSGA2(),
        "`NSGA3()`": jm.NSGA3(),
        "`MOGLS()`": jm.MOGLS(),
    }


def _solve(problem: jm.Problem, algorithm: jm.Algorithm, **options: object) -> Callable[[], object]:
    options = {"generations": GENERATIONS, "runs": RUNS, "progress": False} | options
    return partial(jm.solve, problem, algorithm, **options)  # type: ignore[arg-type]


def _multiples(rounds: int, base: Callable[[], object], *others: Callable[[], object]) -> list[str]:
    """The first one's milliseconds, then the others as multiples of it."""
    side_by_side(1, base, *others)
    first, *rest = side_by_side(rounds, base, *others)
    return [f"{1e3 * first.seconds:.1f}", *(f"{own.seconds / first.seconds:.2f}" for own in rest)]


def trial(problem: jm.Problem, algorithm: jm.Algorithm, key: Array) -> Array:
    keys = jax.random.split(key, GENERATIONS + 1)
    first = jm.init(keys[0], problem, algorithm)
    return jax.lax.scan(lambda state, key: (jm.step(key, state, problem, algorithm), None), first, keys[1:])[
        0
    ].F


def _python_loop(problem: jm.Problem, algorithm: jm.Algorithm, keys: list[Array]) -> Array:
    state = jm.init(keys[0], problem, algorithm)
    for key in keys[1:]:
        state = jm.step(key, state, problem, algorithm)
    return state.X


def _waited(function: Callable[..., Array], *arguments: object) -> Callable[[], Array]:
    return lambda: function(*arguments).block_until_ready()


def loops(rounds: int) -> str:
    problem, keys, rows = jm.problems.get("zdt1"), jax.random.split(jax.random.key(0), GENERATIONS + 1), []
    for label, algorithm in _algorithms(problem).items():
        trials = jax.vmap(partial(trial, problem, algorithm))
        jitted = [_waited(jit(trials), keys[:RUNS]) for jit in (jax.jit, getattr(jm, "jit", jax.jit))]
        stepped = _waited(_python_loop, problem, algorithm, list(keys))
        many = _multiples(rounds, _solve(problem, algorithm), *jitted)
        rows.append([label, *many, *_multiples(rounds, _solve(problem, algorithm, runs=None), stepped)])
    return markdown(["Algorithm", "30 runs, ms", "`jax.jit`", "`jm.jit`", "One run, ms", "Python loop"], rows)


def stopping(rounds: int) -> str:
    """No rule is ever met, so each is checked after all the generations."""
    problem, rows = jm.problems.get("zdt1"), []
    rules: list[dict[str, object]] = [
        {"target": 0.0},
        {"stagnation": GENERATIONS + 1},
        {"target": 0.0, "indicator": lambda F: jnp.sqrt(F).sum(1).mean()},
    ]
    for label, algorithm in list(_algorithms(problem).items())[:3]:
        works = (_solve(problem, algorithm, **rule) for rule in rules)
        rows.append([label, *_multiples(rounds, _solve(problem, algorithm), *works)])
    return markdown(["Algorithm", "No rule, ms", "`target`", "`stagnation`", "Own indicator"], rows)


def _zdt1(x: Array) -> Array:
    g = 1 + 9 * x[1:].mean()
    return jnp.stack([x[0], g - jnp.sqrt(x[0] * g)])


_MIXING = np.random.default_rng(0).dirichlet(np.ones(30), 30).astype(np.float32)
_OBJECTIVES: dict[str, Callable[[Array], Array]] = {
    "`.at[i].set`": lambda x: _zdt1(x).at[1].set(_zdt1(x.at[3].set(x[4]))[1]),
    "`sort` of 8": lambda x: _zdt1(x) + jnp.sort(x[-8:])[1:3],
    "`argsort` of 8": lambda x: _zdt1(x) + x[-8:][jnp.argsort(x[-8:])[1:3]],
    "Product with a 30 × 30 matrix": lambda x: _zdt1(jnp.matmul(_MIXING, x)),
}


def objectives(rounds: int) -> str:
    """The objective's own cost is what its evaluations alone take beyond those of plain ZDT1."""
    space, rows = jm.Real(0, 1, 30), []
    plain, X = jm.Problem(_zdt1, space), space.sample(jax.random.key(0), 100)

    def alone(problem: jm.Problem) -> Callable[[], Array]:
        def evaluate(X: Array, _: None) -> tuple[Array, Array]:
            return 1 - X, problem.evaluate(X).sum(0)

        loop = getattr(jm, "jit", jax.jit)(
            lambda X: jax.lax.scan(evaluate, X, length=RUNS * GENERATIONS // cores())[1]
        )
        return _waited(loop, X)

    for label, function in _OBJECTIVES.items():
        problem, row = jm.Problem(function, space), []
        for algorithm in list(_algorithms(plain).values())[:3]:
            works = _solve(plain, algorithm), _solve(problem, algorithm), alone(plain), alone(problem)
            side_by_side(1, *works)
            base, whole, usual, own = (each.seconds for each in side_by_side(rounds, *works))
            row.append(f"{whole / base:.2f} ({(whole - max(0, own - usual)) / base:.2f})")
        rows.append([label, *row])
    return markdown(["ZDT1 with", *list(_algorithms(plain))[:3]], rows)
