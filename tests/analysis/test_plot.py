import io

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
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
    assert [text.get_text() for text in ax.texts] == ["0", "4", "10", "30", "5", "5"]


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
