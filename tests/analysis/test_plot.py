import io
import itertools

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from jmoead import PBI, plot
from jmoead.results.result import History
from jmoead.run.checkpoint.describe import describe

RNG = np.random.default_rng(0)
POINTS = RNG.random((4, 6, 5))


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("n_obj", [2, 3, 5])
def test_fronts_render_with_any_names_and_leave_matplotlib_alone(make_result, n_obj):
    settings, figures = dict(matplotlib.rcParams.copy()), pyplot.get_fignums()
    F, names = POINTS[..., :n_obj], (r"$\nope$", *"bcde")[:n_obj]
    fronts = {"_a": make_result(F[0], True, objective_names=names), "$b^$": F[1], "c": []}
    ax = plot.front(fronts, reference=F[2])
    ax.figure.savefig(io.BytesIO(), format="png", dpi=30)
    assert len(legend(ax)) == 4 and legend(ax)[2:] == ["c (empty)", "reference"]
    assert (ax.name == "3d") == (n_obj == 3)
    assert (ax.get_ylabel() if n_obj < 4 else ax.get_xticklabels()[1].get_text()) == "b (max)"
    assert dict(matplotlib.rcParams.copy()) == settings and pyplot.get_fignums() == figures


def test_each_set_is_drawn_as_it_is_in_a_style_of_its_own():
    given, F = Figure().add_subplot(), POINTS[0, :, :2]
    ax = plot.front({k: np.vstack([F + k, [np.nan, 0]]) for k in range(7)}, ax=given)
    assert ax is given
    assert all(np.array_equal(line.get_xydata(), F + k) for k, line in enumerate(ax.lines))
    assert len({line.get_color() for line in ax.lines}) == len({line.get_marker() for line in ax.lines}) == 7


def test_three_objectives_on_flat_axes_are_parallel_coordinates():
    ax = plot.front([[0, 30, 5], [1, 10, 5], [4, 20, 5]], ax=Figure().add_subplot())
    heights = [line[:, 1].tolist() for line in ax.collections[0].get_segments()]
    assert heights == [[0, 1, 0], [0.25, 0, 0], [1, 0.5, 0]]
    ends = [text.get_text() for text in ax.texts if not 0 < text.get_position()[1] < 1]
    assert ends == ["0", "4", "10", "30", "5", "5"]


def test_each_parallel_axis_has_ticks_that_stand_at_their_values():
    low, high = np.array([-0.3, 1e6, 2e-9, -7e12]), np.array([0.4, 1e6 + 0.01, 9e-9, -1e12])
    ax = plot.front([low, high])
    for k in range(4):
        places = {float(text.get_text()): text.get_position() for text in ax.texts}
        ticks = {value: y for value, (x, y) in places.items() if round(x) == k and 0 < y < 1}
        assert len(ticks) >= 3
        assert (np.array(list(ticks)) - low[k]) / (high - low)[k] == pytest.approx(list(ticks.values()))


def test_a_large_reference_is_a_band_around_its_lines():
    goal = np.vstack([RNG.random((50, 4)), np.eye(4) * 0.5, [1, 0, 1, 0], [0, 1, 0, 1]])
    (band,) = (
        own for own in plot.front(goal[:3], reference=goal).collections if own.get_label() == "reference"
    )
    (outline,) = band.get_paths()
    for x in (0, 0.5, 1.25, 3):
        crossing = [np.interp(x, range(4), line) for line in goal]
        edges = outline.vertices[np.isclose(outline.vertices[:, 0], x), 1]
        assert (edges.min(), edges.max()) == pytest.approx((min(crossing), max(crossing)))


@pytest.mark.parametrize("counts", [(40, 40, 40), (40, 3000, 40)])
def test_series_that_coincide_all_show_and_so_does_the_reference(counts):
    def curve(count):
        return np.c_[np.linspace(0, 1, count), 1 - np.linspace(0, 1, count) ** 0.5]

    figure = Figure(dpi=150)
    ax = plot.front(dict(enumerate(map(curve, counts))), reference=curve(500), ax=figure.add_subplot())
    assert figure.axes == [ax]
    ax.get_legend().remove()
    ax.set_axis_off()

    def pixels(only):
        for line in ax.lines:
            line.set_visible(only(line))
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
        return np.array(canvas.buffer_rgba(), int)

    whole = pixels(lambda _: True)
    for line in ax.lines:
        alone = 255 - pixels(lambda other, line=line: other is line)
        added = abs(whole - pixels(lambda other, line=line: other is not line))
        assert added.sum() > 0.3 * alone.sum(), line.get_label()


@pytest.mark.parametrize("n_obj", [2, 3, 5])
def test_a_new_figure_gives_each_series_a_panel_on_the_same_scales(n_obj):
    fronts = {"a": POINTS[0, :, :n_obj], "none": [], "b": POINTS[1, :, :n_obj] + 5}
    ax = plot.front(fronts)
    panels = {panel.get_title(): panel for panel in ax.figure.axes if panel.get_title()}
    assert ax is ax.figure.axes[0] and list(panels) == ["a", "b"]
    if n_obj > 3:
        assert np.array_equal(panels["b"].collections[0].get_segments(), ax.collections[2].get_segments())
    else:
        ax.figure.draw_without_rendering()
        for name in "xyz"[:n_obj]:
            low, high = getattr(ax, f"get_{name}lim")()
            assert low < 1 and high > 5
        ax.set_xlim(-1, 9)
        (line,) = panels["b"].lines
        assert np.array_equal((line.get_data_3d() if n_obj == 3 else line.get_data()), fronts["b"].T)
        assert (panels["b"].get_xlim(), panels["b"].get_ylim()) == ((-1, 9), ax.get_ylim())
        assert n_obj == 2 or (panels["b"].elev, panels["b"].azim) == (ax.elev, ax.azim)


@pytest.mark.parametrize("maximize", list(itertools.product([False, True], repeat=3)))
def test_three_objectives_are_seen_face_on_and_in_pairs(maximize):
    F = POINTS[0, :, :3]
    ax, *pairs = plot.front(F, maximize=maximize).figure.axes
    up, around = np.radians([ax.elev, ax.azim])
    eye = [np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)]
    assert abs(np.where(maximize, -1, 1) @ eye) / 3**0.5 > 0.95
    for panel, (i, j) in zip(pairs, [(0, 1), (0, 2), (1, 2)], strict=True):
        assert np.array_equal(panel.lines[0].get_xydata(), F[:, [i, j]])
        assert (panel.get_xlabel()[:2], panel.get_ylabel()[:2]) == (f"f{i + 1}", f"f{j + 1}")


@pytest.mark.filterwarnings("error")
def test_long_names_leave_room_for_the_plot():
    name = "a long name " * 4 + "$" * 45
    ax = plot.front({name: POINTS[0]}, objective_names=[name[:40]] * 5)
    ax.figure.draw_without_rendering()
    assert "".join(legend(ax)[0].split()) == "".join(name.split()).replace("$", r"\$")
    assert ax.get_position().width > 0.5 and ax.get_position().height > 0.6


@pytest.mark.parametrize(("percentile", "needed"), [(0, 1), (30, 3), (50, 5), (75, 8), (90, 9), (100, 10)])
def test_attainment_bounds_what_enough_runs_reached(percentile, needed):
    rng, sign = np.random.default_rng(percentile), np.array([1, -1])
    costs, probes = rng.random((10, 4, 2)), rng.random((500, 2))
    costs[3] = np.nan
    ax = plot.attainment(
        {"a": costs * sign}, percentiles=[percentile], maximize=[False, True], ax=Figure().add_subplot()
    )
    corners = ax.lines[0].get_xydata() * sign
    reached = (costs[:, :, None] <= probes).all(-1).any(1).sum(0)
    assert np.array_equal((corners[:, None] <= probes).all(-1).any(0), reached >= needed)
    assert legend(ax)[0] == "a (1 of 10 runs empty)"


def test_attainment_renders_even_with_nothing_attained():
    for fronts in (POINTS[..., :2], [[], []]):
        ax = plot.attainment(fronts)
        ax.figure.savefig(io.BytesIO(), format="png", dpi=30)
        assert legend(ax)[-3:] == ["best", "median", "worst"]


def test_convergence_shows_the_median_and_quartiles_however_it_was_recorded(make_result):
    values = RNG.random((5, 3)) + np.array([100, 10, 1])
    F = np.stack([values, 0 * values], -1)[:, :, None]
    steps = np.arange(3), np.tile([10, 20, 30], (5, 1))
    recorded = make_result(F[:, -1], history=History(*steps, indicator=values))
    kept = make_result(F[:, -1], history=History(*steps, F=F))
    for ax in (
        plot.convergence(recorded),
        plot.convergence({"a": kept}, reference=[[0, 0]]),
        plot.convergence(kept, indicator=lambda F: F[0, 0]),
    ):
        assert ax.lines[0].get_xdata().tolist() == [10, 20, 30]
        assert ax.lines[0].get_ydata() == pytest.approx(np.median(values, 0))
        band = np.unique(ax.collections[0].get_paths()[0].vertices[:, 1])
        assert band == pytest.approx(np.sort(np.percentile(values, [25, 75], axis=0), axis=None))
        assert (ax.get_xlabel(), ax.get_yscale()) == ("evaluations", "log")
    with pytest.raises(ValueError, match="pass reference="):
        plot.convergence(kept)
    with pytest.raises(ValueError, match="no populations"):
        plot.convergence(recorded, reference=[[0, 0]])
    with pytest.raises(ValueError, match="history=True"):
        plot.convergence(make_result(F[:, -1]))


def test_convergence_compares_runs_at_equal_budgets(make_result):
    history = History(np.arange(3), np.array([[10, 20, 30], [10, 15, 20]]), np.array([[9, 7, 5], [9, 8, 1]]))
    line = plot.convergence(make_result(POINTS[:2], history=history)).lines[0]
    assert line.get_xydata().tolist() == [[10, 9], [20, 4], [30, 3]]
    one = History(np.arange(2), np.array([5, 10]), np.array([np.inf, 2]))
    line = plot.convergence(make_result(POINTS[0], history=one)).lines[0]
    assert np.array_equal(line.get_ydata(), [np.nan, 2], equal_nan=True)


def test_sensitivity_sorts_numbers_and_keeps_the_order_of_names(make_study):
    study, reference = make_study({p: {"a": [k, k + 1, 9], "b": [k + 2] * 3} for k, p in enumerate("pq")})
    ax = plot.sensitivity(study, "T", values=[20, 5], reference=reference)
    assert [line.get_xydata().tolist() for line in ax.lines] == [[[5, 2], [20, 1]], [[5, 3], [20, 2]]]
    assert (ax.get_xlabel(), legend(ax)) == ("T", ["p", "q"]) and "IGD" in ax.get_ylabel()
    ax = plot.sensitivity(study, "update", values=["y", "x"], reference=reference)
    assert [text.get_text() for text in ax.get_xticklabels()] == ["y", "x"]
    assert ax.lines[0].get_ydata().tolist() == [1, 2]
    for values in ([1], [1, 1], None):
        with pytest.raises(ValueError, match="values="):
            plot.sensitivity(study, "T", values=values)


def test_sensitivity_reads_the_recorded_settings(make_study):
    study, _ = make_study({p: {"a": [1], "b": [2]} for p in "pq"})
    for (_, name), result in study.items():
        result.settings["algorithm"] = describe({"scalarizer": PBI(theta={"a": 5, "b": 2}[name])})
    assert plot.sensitivity(study, "scalarizer.theta").lines[0].get_xdata().tolist() == [2, 5]
    with pytest.raises(ValueError, match=r"got \['PBI', 'PBI'\]"):
        plot.sensitivity(study, "scalarizer")
    study["q", "a"].settings["algorithm"]["scalarizer"]["theta"] = 1.0
    with pytest.raises(ValueError, match="differs between problems"):
        plot.sensitivity(study, "scalarizer.theta")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: plot.front({}), "empty mapping"),
        (lambda: plot.front([[1]]), "at least 2"),
        (lambda: plot.front({"a": [[1, 2]], "b": [[1, 2, 3]]}), "2 and 3"),
        (lambda: plot.front([[1, 2]], reference=[[1, 2, 3]]), "2 and 3"),
        (lambda: plot.front([[1, 2]], objective_names=["a"]), "2 names"),
        (lambda: plot.front([[1, 2]], ax=Figure()), "Axes"),
        (lambda: plot.front([[1, 2]], ax=Figure().add_subplot(projection="3d")), "flat"),
        (lambda: plot.attainment(POINTS), "needs 2 objectives"),
        (lambda: plot.attainment(POINTS[..., :2], percentiles=[150]), "0 to 100"),
        (lambda: plot.convergence(POINTS), "Result"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
