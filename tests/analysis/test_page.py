import json
import re
import sys

import numpy as np
import pytest

from jmoead import plot
from jmoead.results.result import Front
from tests.analysis import browser as browsers

pytest.importorskip("plotly")

MARKUP = ("<b>a</b> &amp; $x^2$", "</script><!--%{x}", "{{data}}<br>\\", "<img src=x>")
LABELS = (MARKUP[3], 2.5, None)


def make_front(count, n_obj, seed=0):
    rng = np.random.default_rng(seed)
    X = np.c_[rng.random(count), rng.integers(0, 9, count), np.arange(count) % 3].astype(np.float32)
    F = rng.dirichlet(np.ones(n_obj), count).astype(np.float32)
    return Front(X, F, (False,) * n_obj, MARKUP[:n_obj], (MARKUP[1], "ribs", "material"), {2: LABELS})


def described(front, row):
    """The names and values of a solution, in turn."""
    width, ribs, material = front.X[row]
    values = [*map(str, front.F[row]), str(width), str(int(ribs)), str(LABELS[int(material)])]
    names = front.objective_names + front.variable_names
    return [text for pair in zip(names, values, strict=True) for text in pair]


def data_of(path):
    return json.loads(re.search('type="application/json">(.*?)</script>', path.read_text("utf-8"))[1])


@pytest.fixture(scope="module")
def opened():
    with browsers.opened() as browser:
        yield browser


@pytest.fixture
def browser(opened):
    yield opened
    assert opened.complaints() == []
    assert [url.partition(":")[0] for url in opened.requests() if not url.startswith("data:")] == ["file"]


def wait_for_count(browser, kept):
    browser.until(lambda: browser.texts("#count")[0].startswith(f"{kept} of "))


def test_two_objectives_are_read_brushed_and_chosen_from(browser, tmp_path):
    front, others = make_front(9, 2), [make_front(4, 2, 1).F + 1, make_front(4, 2, 2).F + 2]
    fronts = {MARKUP[0]: front, "runs": others, "none": []}
    browser.open(plot.html(fronts, tmp_path / "a.html", reference=[[0, 0]], title=MARKUP[1]))
    assert browser.texts(".xtitle, .ytitle") == list(MARKUP[:2]) and browser.driver.title == MARKUP[1]
    assert browser.texts("#series label") == [MARKUP[0], "runs", "none (empty)", "reference"]
    browser.point(browser.pixel(*others[1][3]))
    browser.until(lambda: browser.texts("#pointed strong") == ["runs, run 1, row 3"])

    # Each box starts on the corner of the one before, and replaces it.
    for right in (0.97, 0.8, 0.5):
        browser.drag(browser.pixel(-0.05, 1.05), browser.pixel(right, -0.05))
        kept = np.flatnonzero(front.F[:, 0] < right)
        browser.until(lambda right=right: abs(float(browser.texts("#limits input")[1] or 9) - right) < 0.01)
        wait_for_count(browser, len(kept))
    kept = kept[np.argsort(front.F[kept, 0])]
    assert browser.texts("#list td:first-child") == [f"{MARKUP[0]}, row {row}" for row in kept]

    browser.click(browser.pixel(*front.F[kept[0]]))
    (chosen,) = browser.until(lambda: browser.texts("#chosen textarea"))
    assert re.split("\n| = ", chosen) == [f"{MARKUP[0]}, row {kept[0]}", *described(front, kept[0])]
    assert browser.texts("#pointed th, #pointed td") == described(front, kept[0])
    browser.all("#chosen button")[1].click()
    browser.all("#clear")[0].click()
    browser.all("#series input")[1].click()
    wait_for_count(browser, 9)
    assert browser.all("#chosen textarea") == browser.all("body b, body img") == []


def test_parallel_axes_are_brushed_together_and_a_line_is_chosen(browser, tmp_path):
    front = make_front(40, 4)
    heights = (front.F - front.F.min(0)) / np.ptp(front.F, axis=0)
    browser.open(plot.html(front, tmp_path / "a.html"))
    assert browser.texts(".xtick text") == list(MARKUP)
    is_kept = np.ones(40, bool)
    for k in (1, 3):
        # In the widest gap, so that a pixel more or less changes nothing.
        middle = np.sort(heights[:, k])[10:30]
        cut = middle[np.diff(middle).argmax() :][:2].mean()
        browser.drag(browser.pixel(k, cut), browser.pixel(k, -0.1))
        is_kept &= heights[:, k] < cut
        wait_for_count(browser, is_kept.sum())
    between = np.where(is_kept, heights[:, :2].mean(1), -1)
    browser.click(browser.pixel(0.5, between.max()))
    (chosen,) = browser.until(lambda: browser.texts("#chosen textarea"))
    assert re.split("\n| = ", chosen) == [f"row {between.argmax()}", *described(front, between.argmax())]

    browser.all("#view option")[1].click()
    browser.all("#up option")[3].click()
    browser.until(lambda: browser.texts(".ytitle") == [MARKUP[3]])
    browser.all("#limits input")[0].send_keys("0.3\n")
    wait_for_count(browser, (is_kept & (front.F[:, 0] >= 0.3)).sum())


def test_three_objectives_are_rotated_and_chosen_from(browser, tmp_path):
    front = make_front(3, 3)
    browser.open(plot.html(front, tmp_path / "a.html"))
    if not browser.run("return hasWebGL"):
        assert browser.texts(".xtick text") == list(MARKUP[:3]) and "WebGL" in browser.texts("#hint")[0]
        pytest.skip("this browser has no WebGL")
    before = browser.until(browser.eye)
    start = browser.pixel_in_space(front.F[0])
    browser.drag(start, [start[0] + 30, start[1]])
    browser.until(lambda: not np.allclose(browser.eye(), before, atol=0.05))
    assert browser.all("#chosen textarea") == []

    def is_read():
        browser.point(browser.pixel_in_space(front.F[1]))
        return browser.texts("#pointed th, #pointed td") == described(front, 1)

    browser.until(is_read)
    turned = browser.eye()
    browser.click(browser.pixel_in_space(front.F[1]))
    assert browser.until(lambda: browser.texts("#chosen textarea"))[0].startswith("row 1\n")
    assert browser.eye() == pytest.approx(turned, abs=0.01)


def test_a_solution_shows_its_standard_errors_and_extra_outputs(browser, tmp_path):
    F = np.array([[np.nan, 0], [1, 2], [2, 1]])
    extra = {("note",): np.array(["", "a b", MARKUP[3]]), ("curve",): np.arange(300).reshape(3, 100)}
    front = Front(F[:, :0], F, (False,) * 2, ("a", "b"), (), standard_errors=F / 4, _aux=extra)
    browser.open(plot.html(front, tmp_path / "a.html"))
    browser.click(browser.pixel(2, 1))
    (chosen,) = browser.until(lambda: browser.texts("#chosen textarea"))
    shown = ["a", "2", "b", "1", "a standard error", "0.5", "b standard error", "0.25", "note", MARKUP[3]]
    shown += ["curve", "[200, 201, 202, ..., 297, 298, 299]"]
    assert re.split("\n| = ", chosen) == ["row 2", *shown]
    assert browser.texts("#pointed th, #pointed td") == shown


def test_rows_keep_their_numbers_and_their_digits(tmp_path, make_result):
    F = np.array([[0.1, 1e-30], [np.nan, 0], [2, np.inf], [1 / 3, -5e20]])
    result = make_result([[[3, 1], [9, 9], [1, 3]]] * 2, X=np.tile(np.eye(3, dtype=bool), (2, 1, 1)))
    array, runs = data_of(plot.html({"a": F, "b": result}, tmp_path / "new" / "a.html"))["series"]
    assert array["runs"][0]["rows"] == [0, 3]
    assert np.array_equal(np.loadtxt(array["runs"][0]["F"]), F[[0, 3]])
    assert [(run["F"], run["X"]) for run in runs["runs"]] == [(["1 3", "3 1"], ["0 0 1", "1 0 0"])] * 2


def test_variables_that_would_not_fit_are_left_out_with_a_warning(tmp_path):
    huge = Front(np.broadcast_to(False, (1100, 10_000)), np.ones((1100, 2)), (False,) * 2, ("a", "b"), ())
    with pytest.warns(UserWarning, match="leaves the variables out") as caught:
        ((run,),) = (each["runs"] for each in data_of(plot.html(huge, tmp_path / "a.html"))["series"])
    assert (len(run["F"]), run["X"], caught[0].filename) == (1100, [], __file__)


def test_bad_input_is_refused_and_no_file_is_left(tmp_path, monkeypatch):
    path = tmp_path / "a.html"
    for fronts, place, message in [
        ([[1, 2]], tmp_path / "a.png", "end in .html"),
        ([[1, 2]], None, "name a file"),
        ([[1]], path, "at least 2"),
    ]:
        with pytest.raises((ValueError, TypeError), match=message):
            plot.html(fronts, place)
    monkeypatch.setitem(sys.modules, "plotly.offline", None)
    with pytest.raises(ImportError, match="pip install plotly"):
        plot.html([[1, 2]], path)
    assert list(tmp_path.iterdir()) == []
