"""What ten times the work costs, and what a sweep or more workers cost."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

import jmoead as jm
from experiments.benchmarks.pygmo_runs import Workload, one_run
from experiments.benchmarks.timing import isolated, side_by_side, timed
from experiments.report import markdown
from experiments.scale_up.measure import peak_bytes

_ALGORITHMS: dict[str, Callable[..., jm.Algorithm]] = {
    "generational": partial(jm.presets.moead_2007, update="generational"),
    "sequential": jm.presets.moead_2007,
    "default": lambda _, pop_size: jm.MOEAD(pop_size),
}


def _solver(
    algorithm: str = "generational",
    runs: int = 2,
    pop_size: int = 100,
    n_var: int = 30,
    generations: int = 250,
) -> Callable[[], jm.Result]:
    problem = jm.problems.get("zdt1", n_var=n_var)
    chosen = _ALGORITHMS[algorithm](problem, pop_size=pop_size)
    return partial(jm.solve, problem, chosen, generations=generations, runs=runs, progress=False)


def _peak(algorithm: str, sizes: dict[str, int]) -> int:
    _solver(algorithm, **sizes)()
    return peak_bytes()


def growth(rounds: int) -> str:
    """Each cell is the two times, their ratio, and the ratio of the processes' peak memory."""
    rows = []
    for name, size, rest in (
        ("runs", 30, {}),
        ("pop_size", 100, {"runs": 30}),
        ("pop_size", 1_000, {}),
        ("pop_size", 10_000, {"generations": 50}),
        ("n_var", 100, {"runs": 30}),
        ("n_var", 1_000, {}),
    ):
        rows.append([f"`{name}` {size:,} to {10 * size:,}"])
        sizes = [{name: size, **rest}, {name: 10 * size, **rest}]
        for algorithm in _ALGORITHMS:
            solvers = [_solver(algorithm, **own) for own in sizes]
            side_by_side(1, *solvers)
            small, large = (own.seconds for own in side_by_side(rounds, *solvers))
            with ThreadPoolExecutor(2) as both:
                less, more = both.map(partial(isolated, _peak, algorithm), sizes)
            rows[-1].append(f"{small:.2f} to {large:.2f} s: {large / small:.1f}, {more / less:.1f}")
    return markdown(["ZDT1", *_ALGORITHMS], rows)


def large(rounds: int) -> str:
    """The difference of a long and a short run, which leaves out the search for neighbours. Timed once."""
    lengths = (1, 11)
    works: list[Callable[[], object]] = [
        _solver(runs=1, pop_size=10_000, generations=length) for length in lengths
    ]
    side_by_side(1, *works)
    works += [partial(one_run, Workload(pop_size=10_000, generations=length), 0) for length in lengths]
    ours, theirs = np.diff(np.reshape([own.seconds for own in side_by_side(1, *works)], (2, 2)))[:, 0]
    row = ["10,000", *(f"{1e3 * own / 10:.1f}" for own in (ours, theirs)), f"{theirs / ours:.1f}"]
    return markdown(["Population", "ms a generation", "pygmo ms", "Speed-up"], [row])


def _cold_batch(settings: int) -> float:
    problem = jm.problems.get("zdt1")
    thetas = np.linspace(5, 20, settings)
    algorithms = {
        f"{theta}": jm.presets.moead_2007(problem, update="generational", scalarizer=jm.PBI(theta))
        for theta in thetas
    }
    if settings == 1:
        return timed(partial(jm.solve, problem, *algorithms.values(), runs=128, progress=False)).seconds
    return timed(
        partial(jm.sweep, {"zdt1": problem}, algorithms, runs=128 // settings, progress=False)
    ).seconds


def sweep(rounds: int) -> str:
    swept, batch = np.median(
        [[isolated(_cold_batch, settings) for settings in (16, 1)] for _ in range(rounds)], 0
    )
    header = ["16 settings × 8 seeds, s", "128 seeds, s", "Ratio, compilation included"]
    return markdown(header, [[f"{swept:.1f}", f"{batch:.1f}", f"{swept / batch:.2f}"]])


def _sleepy(x: np.ndarray) -> list[float]:
    time.sleep(0.05)
    return [x @ x, (x - 1) @ (x - 1)]


def workers(rounds: int) -> str:
    def solve(count: int, evaluations: int) -> None:
        with ThreadPoolExecutor(count) as pool:
            problem = jm.HostProblem(_sleepy, jm.Real(0, 1, 3), n_obj=2, executor=pool)
            jm.solve(problem, jm.MOEAD(40), evaluations=evaluations, progress=False)

    solve(8, 80)
    eight, one = side_by_side(1, partial(solve, 8, 200), partial(solve, 1, 200))
    row = [f"{one.seconds:.1f}", f"{eight.seconds:.1f}", f"{one.seconds / eight.seconds:.1f}"]
    return markdown(["200 evaluations of 50 ms: one worker, s", "Eight, s", "Speed-up"], [row])
