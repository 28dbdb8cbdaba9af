"""Tours, flow shops and assignments, written as plain functions of a permutation."""

from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

import jmoead as jm
from experiments.quality.kinds.case import Case, Figure
from experiments.quality.kinds.scoring import end_error
from experiments.shortest_tour import shortest_tour

Maps = Float[np.ndarray, "2 cities 2"]

TSPLIB_OPTIMA = {"kroA100": 21282, "kroB100": 22141}


def distances(maps: Maps) -> Float[np.ndarray, "2 cities cities"]:
    """Rounded to whole numbers, as TSPLIB's are."""
    return np.floor(np.linalg.norm(maps[:, :, None] - maps[:, None], axis=-1) + 0.5)


def tour(maps: Maps) -> jm.Problem:
    def lengths(order: Array, legs: Array) -> Array:
        return legs[:, order, jnp.roll(order, -1)].sum(1)

    return jm.Problem(lengths, jm.Permutation(maps.shape[1]), data=distances(maps))


def flow_shop(jobs: int, machines: int, has_due_dates: bool) -> jm.Problem:
    """The makespan against the total tardiness, which is the total flow time if all jobs are due at once."""
    random = np.random.default_rng(jobs)
    times = random.integers(1, 100, (jobs, machines)).astype(float)
    due = (times.sum(1) * (1 + 3 * random.random(jobs))).round() * has_due_dates

    def add_job(free: Array, work: Array) -> tuple[Array, Array]:
        # The job leaves a machine after its work so far and its longest wait so far.
        worked = work.cumsum()
        free = worked + jax.lax.cummax(free - worked + work)
        return free, free[-1]

    def objectives(order: Array, data: tuple[Array, Array]) -> Array:
        times, due = data
        finished = jax.lax.scan(add_job, jnp.zeros(machines), times[order])[1]
        return jnp.stack([finished[-1], jnp.maximum(finished - due[order], 0).sum()])

    return jm.Problem(objectives, jm.Permutation(jobs), data=(times, due))


def assignment(size: int, density: float) -> jm.Problem:
    """A quadratic assignment: a site for each facility, with two kinds of traffic between facilities."""
    random = np.random.default_rng(size)
    apart = distances(random.uniform(0, 100, (1, size, 2)))[0]
    flows = np.triu(random.integers(1, 20, (2, size, size)) * (random.random((2, size, size)) < density), 1)

    def costs(sites: Array, data: tuple[Array, Array]) -> Array:
        apart, flows = data
        return (flows * apart[sites][:, sites]).sum((1, 2))

    return jm.Problem(costs, jm.Permutation(size), data=(apart, flows.astype(float)))


def quarter_circle(size: int) -> jm.Problem:
    """A concave front. The first item picks a point on it, which the others reach when they are sorted."""

    def objectives(order: Array) -> Array:
        angle, disorder = order[0] / (size - 1) * np.pi / 2, abs(order[1:] - jnp.sort(order[1:])).sum()
        return (1 + disorder / 10) * jnp.stack([jnp.cos(angle), jnp.sin(angle)])

    angles = np.linspace(0, np.pi / 2, size)
    return jm.Problem(objectives, jm.Permutation(size), front=np.c_[np.cos(angles), np.sin(angles)])


def _case(name: str, is_held_out: bool, problem: Callable[[], jm.Problem], *figures: Figure) -> Case:
    return Case("permutations", name, is_held_out, problem, 100, 25_000, figures)


def _tour_case(name: str, is_held_out: bool, maps: Maps, optima: Callable[[], list[float]]) -> Case:
    ends = Figure("error of the ends", lambda points, _: end_error(points, np.array(optima())))
    return _case(name, is_held_out, partial(tour, maps), ends)._replace(long_evaluations=1_000_000)


def _generated_tour(cities: int, is_held_out: bool) -> Case:
    maps = np.random.default_rng(cities).uniform(0, 4000, (2, cities, 2))
    optima = cache(lambda: [shortest_tour(legs) for legs in distances(maps)])
    return _tour_case(f"tour-{cities}", is_held_out, maps, optima)


def tsplib_cases(folder: Path) -> list[Case]:
    """The cases that need TSPLIB's kroA100.tsp and kroB100.tsp, which are not in `CASES`."""
    texts = [(folder / f"{name}.tsp").read_text(encoding="utf-8") for name in TSPLIB_OPTIMA]
    numbers = [text.partition("NODE_COORD_SECTION")[2].partition("EOF")[0].split() for text in texts]
    maps = np.array(numbers, float).reshape(2, -1, 3)[..., 1:]
    return [_tour_case("kroAB100", False, maps, lambda: list(TSPLIB_OPTIMA.values()))]


CASES = [
    _generated_tour(50, False),
    _case("tardiness-20x10", False, partial(flow_shop, 20, 10, True)),
    _case("assignment-25", False, partial(assignment, 25, 1.0)),
    _case("concave-12", False, partial(quarter_circle, 12)),
    _generated_tour(100, True),
    _case("flow-time-30x10", True, partial(flow_shop, 30, 10, False)),
    _case("tardiness-50x5", True, partial(flow_shop, 50, 5, True)),
    _case("assignment-40", True, partial(assignment, 40, 0.2)),
]
