"""The calls whose files pin each saved format, in public names only.

`python -m tests.saved.calls FOLDER` writes them with the jmoead that is installed. Once a format is released
its folder must stay as it is: every later release has to read it, and go on from it with the same call.
"""

import sys
from pathlib import Path

import jax.numpy as jnp
import numpy as np
import optax

import jmoead as jm

GENERATIONS = 12
HOST_CUT = 27
"""The simulator's call that raises: inside the third generation of eight."""
BOX = jm.Real(0, 1, names=["a", "b", "c"])
MIXED = jm.Mixed(
    {
        "width": jm.Real(0.5, 2),
        "ribs": jm.Integer(2, 9),
        "gauge": jm.Categorical([0.8, 1.2, 2.0]),
        "metal": jm.Categorical(["steel", "brass"]),
        "painted": jm.Binary(),
        "order": jm.Permutation(3),
    }
)


def spheres(x):
    return [(x**2).sum(), ((x - 1) ** 2).sum()]


def three_spheres(x, centres):
    return ((x - centres) ** 2).sum(1) * jnp.array([1, 1, -1])


def panel(x):
    mass = x["width"] * x["gauge"] + 0.1 * x["ribs"] + 0.2 * x["metal"] + 0.05 * x["painted"]
    return [mass, 1 / (x["width"] * x["ribs"]) + 0.1 * x["order"][0]]


def layer(x):
    return [(x["w"] ** 2).sum() + x["b"] ** 2, ((x["w"] - 1) ** 2).sum()]


def jitter(key, x, space):
    return jnp.clip(x + 0.05 * jnp.sin(1000 * x[::-1]), space.lower, space.upper)


def _constrained():
    problem = jm.Problem(
        three_spheres,
        BOX,
        data=np.eye(3, dtype=np.float32),
        constraints=lambda x, centres: 0.3 - x[0] - x[1],
        maximize=[False, False, True],
        name="three spheres",
    )
    return problem, jm.MOEAD(20, archive=True), {"runs": 2, "history": True, "history_every": 4}


def _preset(preset, problem, **settings):
    return problem, preset(problem, **settings), {"seed": 3}


def _plain():
    return jm.Problem(spheres, BOX, name="spheres")


def _tree():
    space = jm.Tree({"w": np.zeros((2, 2)), "b": np.zeros(())}, -1, 2)
    return jm.Problem(layer, space), jm.MOEAD(6, improve=jm.GradientStep(optax.adam(0.05), steps=2)), {}


SOLVED = {
    "default": _constrained,
    "sequential": lambda: _preset(jm.presets.moead_2007, _plain(), pop_size=8),
    "dra": lambda: _preset(jm.presets.moead_dra, jm.problems.get("dtlz2", n_var=4), pop_size=30),
    "mixed": lambda: (jm.Problem(panel, MIXED), jm.NSGA2(8, archive=5), {"history": "X", "history_every": 6}),
    "mogls": lambda: _preset(
        jm.presets.mogls_2007, jm.problems.get("knapsack", n_items=20), pop_size=6, elite=3
    ),
    "tree": _tree,
    "own": lambda: (
        jm.problems.get("zdt1", n_var=3),
        jm.MOEAD(weights=[[1, 9], [2, 8], [4, 6], [6, 4], [9, 1]], mutation=jitter),
        {"target": 1e-3, "initial": [[0.5, 0, 0]]},
    ),
}
"""For each name, a function that gives the problem, the algorithm and the options of `solve`."""


def solve(name, folder, generations=GENERATIONS):
    problem, algorithm, options = SOLVED[name]()
    return jm.solve(problem, algorithm, generations=generations, checkpoint=folder, **options)


def sweep(folder, generations=GENERATIONS):
    algorithms = {
        f"theta={theta}": jm.presets.moead_2007(
            _plain(), pop_size=8, update="generational", scalarizer=jm.PBI(theta)
        )
        for theta in (2, 5)
    }
    return jm.sweep({"spheres": _plain()}, algorithms, generations=generations, runs=2, checkpoint=folder)


def simulate(folder, simulator, generations=GENERATIONS):
    problem = jm.HostProblem(simulator, BOX, n_obj=2, name="simulated")
    return jm.solve(problem, jm.MOEAD(8), generations=generations, checkpoint=folder)


def solve_large(folder, generations=GENERATIONS, **settings):
    """Only in format 1, whose release did not adapt so many weights by default."""
    return jm.solve(_plain(), jm.MOEAD(1001, **settings), generations=generations, checkpoint=folder)


def keep_a_log(folder, paid, generations=GENERATIONS):
    """Since format 2: a log with extra outputs and failures, a cache, and known points."""

    def simulator(x):
        paid.append(x)
        if x[0] == 3:
            raise ArithmeticError("the mesh diverged")
        return spheres(x / 9), {"solver": {"name": f"n°{x[0]}", "steps": x[1]}, "field": np.arange(x[2])}

    problem = jm.HostProblem(
        simulator, jm.Integer(0, 9, 3), n_obj=2, has_aux=True, cache=True, on_error="fail"
    )
    known = [[0, 0, 0]], [[0, 3]]
    return jm.solve(problem, jm.NSGA2(8), generations=generations, known=known, checkpoint=folder)


def search_algorithm():
    return jm.MOEAD(8, archive=True)


def _cut_off(folder):
    calls = iter(range(1, 10**6))

    def simulator(x):
        if next(calls) == HOST_CUT:
            raise OSError("the licence server is down")
        return spheres(x)

    try:
        simulate(folder, simulator)
    except OSError as error:
        error.result.save(folder / "result.npz")


def _search(folder):
    search = jm.Search(BOX, search_algorithm(), n_obj=2, history=True)
    for _ in range(3):
        search.tell([spheres(x) for x in search.ask()])
    search.result().save(folder / "result.npz")
    np.save(folder / "asked.npy", search.ask())
    search.save(folder / "search.npz")


def write(folder):
    for name in SOLVED:
        solve(name, folder / name).save(folder / name / "result.npz")
    sweep(folder / "sweep").save(folder / "sweep" / "study.npz")
    _cut_off(folder / "host")
    _search(folder / "search")
    keep_a_log(folder / "log", []).save(folder / "log" / "result.npz")


if __name__ == "__main__":
    write(Path(sys.argv[1]))
