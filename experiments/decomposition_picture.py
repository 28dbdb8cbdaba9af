"""The manual's picture of MOEA/D: `python -m experiments.decomposition_picture FILE.png`."""

import sys

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import jmoead as jm

BLUE, ORANGE, GREEN, GRAY = "#0072B2", "#D55E00", "#009E73", "#999999"
EDGE = 1.5
WEIGHTS = jm.decomposition.spread_weights(9, 2)
DIRECTIONS = WEIGHTS / np.linalg.norm(WEIGHTS, axis=1, keepdims=True)
SCALARIZER = jm.Tchebycheff(inverse=True)
PROBLEM = jm.problems.get("zdt1", n_var=5)
FRONT = PROBLEM.pareto_front()
CHOSEN = 4


def values(F: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return np.asarray(SCALARIZER(F, weights, np.zeros(2)))


def frame(ax: Axes, title: str, marked: list[int]) -> None:
    for index, (x, y) in enumerate(3 * DIRECTIONS):
        ax.plot([0, x], [0, y], color=ORANGE if index in marked else "#CCCCCC", linewidth=1, zorder=0)
    ax.plot(*FRONT.T, color="black", linewidth=1.5, zorder=1)
    ax.plot(0, 0, "*", color="black", markersize=12)
    ax.set(xlim=(-0.06, EDGE), ylim=(-0.06, EDGE), xticks=[], yticks=[], aspect="equal")
    ax.set(title=title, xlabel="objective 1", ylabel="objective 2")
    ax.spines[["top", "right"]].set_visible(False)


def note(ax: Axes, text: str, point: np.ndarray, place: tuple[float, float]) -> None:
    arrow = {"arrowstyle": "->", "shrinkB": 5}
    box = {"facecolor": "white", "edgecolor": "none", "pad": 1}
    ax.annotate(text, tuple(point), place, arrowprops=arrow, bbox=box, ha="center", va="center")


def subproblems(ax: Axes) -> None:
    frame(ax, "1. Each weight is one subproblem", [CHOSEN])
    best = FRONT[values(FRONT[:, None], WEIGHTS).argmin(0)]
    ax.plot(*best.T, "o", color=BLUE)
    for x, y in best[CHOSEN] * np.array([[1], [1.7], [2.4]]):
        ax.plot([0, x, x], [y, y, 0], "--", color=ORANGE, linewidth=1)
    note(ax, "a weight", 1.85 * DIRECTIONS[CHOSEN], (0.95, 1.4))
    note(ax, "equal\nvalue", np.array([2.4 * best[CHOSEN, 0], 0.75]), (1.25, 0.85))
    note(ax, "its best solution", best[CHOSEN], (1.15, 0.5))
    note(ax, "Pareto front", FRONT[410], (1.25, 0.25))
    note(ax, "ideal point", np.zeros(2), (0.42, 0.08))


def one_child(ax: Axes) -> None:
    near = jm.decomposition.neighborhoods(WEIGHTS, 3)[CHOSEN]
    frame(ax, "2. Neighbours breed and share a child", list(near))
    F = DIRECTIONS * np.array([1.35, 1.2, 1.15, 1.3, 1.35, 0.8, 1.1, 1.25, 1.3])[:, None]
    child = np.array([0.56, 0.68])
    beaten = near[values(child, WEIGHTS[near]) <= values(F[near], WEIGHTS[near])]
    (kept,) = set(near) - set(beaten)
    ax.plot(*F.T, "o", color=GRAY)
    ax.plot(*F[near].T, "o", color=BLUE)
    ax.plot(*child, "D", color=GREEN, markersize=8)
    for row in beaten:
        note(ax, "replaced by the child", F[row], (1.05, 1.38))
    note(ax, "better than the\nchild, so it stays", F[kept], (1.15, 0.55))
    note(ax, "the child", child, (0.28, 0.8))


def a_run(ax: Axes) -> None:
    frame(ax, "3. All subproblems improve together", [])
    algorithm = jm.MOEAD(weights=WEIGHTS, neighbors=3, scalarizer=SCALARIZER, normalize=False)
    history = jm.solve(PROBLEM, algorithm, generations=500, history=True).history
    assert history is not None and history.F is not None
    for generation, color, marker in ((15, GRAY, "s"), (24, GREEN, "^"), (500, BLUE, "o")):
        ax.plot(*history.F[generation].T, marker, color=color, label=f"generation {generation}")
    ax.legend(loc="upper right", framealpha=1)


def main(path: str) -> None:
    figure = Figure(figsize=(11, 4), layout="constrained")
    for draw, ax in zip((subproblems, one_child, a_run), figure.subplots(1, 3), strict=True):
        draw(ax)
    figure.savefig(path, dpi=120)


if __name__ == "__main__":
    main(sys.argv[1])
