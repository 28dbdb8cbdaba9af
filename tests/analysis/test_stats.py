import csv
import io
import re

import moocore
import numpy as np
import pandas as pd
import pytest
import scipy.stats

from jmoead import choose, metrics, stats
from jmoead.results.study import Study

LOW, HIGH = np.arange(1.0, 7), np.arange(11.0, 17)


@pytest.fixture
def tabulate(make_study):
    def make(values, **options):
        study, reference = make_study(values)
        return stats.table(study, reference=reference, **options)

    return make


def column(table, name):
    return [record[name] for record in table.records()]


@pytest.mark.parametrize(("runs", "digits"), [(5, 6), (30, 6), (30, 0)])
def test_summaries_and_tests_agree_with_numpy_and_scipy(tabulate, runs, digits):
    rng = np.random.default_rng(runs)
    shifts = {"a": 0.8, "base": 0, "b": -0.1, "c": -2}
    values = {p: {a: rng.normal(9 + s, 1, runs).round(digits) for a, s in shifts.items()} for p in "pq"}
    frame = pd.DataFrame(tabulate(values, baseline="base").records())
    for problem, cells in values.items():
        rows = frame[frame.problem == problem].set_index("algorithm")
        expected = np.percentile(list(cells.values()), [25, 50, 75], axis=1).T
        assert rows[["q1", "median", "q3"]].to_numpy() == pytest.approx(expected)
        p = {name: scipy.stats.mannwhitneyu(cells[name], cells["base"]).pvalue for name in "abc"}
        least = 0
        for step, name in enumerate(sorted(p, key=p.get)):
            least = min(1, max(least, (3 - step) * p[name]))
            assert rows.loc[name, ["p_value", "p_holm"]].tolist() == pytest.approx([p[name], least])
            direction = "better" if shifts[name] < 0 else "worse"
            assert rows.verdict[name] == (direction if least <= 0.05 else "tie")


def test_the_correction_can_take_significance_away(tabulate):
    alone = {"base": HIGH[:4], "a": LOW[:4]}
    assert column(tabulate({"p": alone}), "verdict") == ["baseline", "better"]
    assert column(tabulate({"p": alone | {"b": HIGH[:4]}}), "verdict") == ["baseline", "tie", "tie"]
    assert column(tabulate({"p": alone}, alpha=0.01), "verdict") == ["baseline", "tie"]


@pytest.mark.parametrize("indicator", ["igd", "igd_plus", metrics.gd, "epsilon", "hypervolume"])
def test_every_indicator_knows_which_way_is_better(make_result, indicator):
    line, sign = np.array([[0, 1], [1, 0]]), np.array([1, -1])
    results = {
        ("p", name): make_result((line + gaps[:, None, None] / 200) * sign, [False, True])
        for name, gaps in {"far": HIGH, "near": LOW}.items()
    }
    table = stats.table(Study(results), indicator=indicator, reference={"p": line * sign})
    assert column(table, "verdict") == ["baseline", "better"]
    assert table.mean_ranks == {"far": 2, "near": 1}


def test_mean_ranks_share_ties(tabulate):
    table = tabulate({"p": {"a": [1], "b": [1], "c": [2]}, "q": {"a": [3], "b": [1], "c": [2]}})
    assert table.mean_ranks == {"a": 2.25, "b": 1.25, "c": 2.5}


def test_without_a_reference_the_pooled_fronts_set_the_scale(make_result):
    unit = np.random.default_rng(0).uniform(0.1, 1.3, (2, 3, 6, 2))
    unit[0, 0, 0], unit[1, 2, 0] = [0, 1], [1, 0]
    study = Study(
        {
            ("p", name): make_result(F * [1e4, -0.1] + 3, [False, True])
            for name, F in zip("ab", unit, strict=True)
        }
    )
    table = stats.table(study)
    expected = [moocore.hypervolume(F, [1.1, 1.1]) for F in unit.reshape(6, 6, 2)]
    assert table.indicator == "hypervolume" and "normalised hypervolume" in str(table)
    assert [record["value"] for record in table.records(each_run=True)] == pytest.approx(expected)
    with pytest.raises(ValueError, match="none for 'p'"):
        stats.table(study, indicator="igd")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("indicator", "worst"), [("igd", np.inf), ("hypervolume", 0)])
def test_empty_fronts_rank_last_and_are_counted(tabulate, indicator, worst):
    none = [np.nan] * 6
    values = {
        "p": {"a": LOW, "some": [*LOW[:4], *none[:2]], "all": none},
        "q": dict.fromkeys(["a", "some", "all"], none),
    }
    table = tabulate(values, indicator=indicator)
    assert column(table, "empty_runs") == [0, 2, 6, 6, 6, 6]
    assert column(table, "median")[2:] == [worst] * 4
    assert column(table, "verdict") == ["baseline", "tie", "worse", "baseline", "tie", "tie"]
    for text in (str(table), table.to_latex(), table.to_markdown(), table.to_csv()):
        assert not re.search(r"\bnan\b", text)
    assert "2 empty" in str(table)


def test_each_form_shows_the_same_table(tabulate, tmp_path):
    table = tabulate({"p": {"a": HIGH, "b": LOW}})
    assert re.search(r"^p +13\.50 \(2\.5\) +3\.500\* \(2\.5\) \+$", str(table), re.M)
    assert "| p | 13.50 (2.5) | **3.500** (2.5) + |\n| Mean rank | 2.00 | 1.00 |" in table.to_markdown()
    assert r"p & 13.50 (2.5) & \textbf{3.500} (2.5) $+$ \\" in table.to_latex()
    assert r"baseline & 1/0/0 \\" in table.to_latex()
    forms = {"txt": f"{table}\n", "md": table.to_markdown(), "tex": table.to_latex(), "csv": table.to_csv()}
    for suffix, text in forms.items():
        table.save(tmp_path / f"table.{suffix}")
        assert (tmp_path / f"table.{suffix}").read_text() == text
    with pytest.raises(ValueError, match=r"\.tex"):
        table.save(tmp_path / "table.pdf")


@pytest.mark.parametrize("each_run", [False, True])
def test_csv_keeps_full_precision(tabulate, each_run):
    table = tabulate({"p": {"a, b": HIGH / 7, 'the "c"': LOW / 3}})
    rows = csv.DictReader(io.StringIO(table.to_csv(each_run=each_run)))
    for row, record in zip(rows, table.records(each_run=each_run), strict=True):
        assert {key: type(record[key])(text) if text else None for key, text in row.items()} == record


def test_names_stay_text(tabulate):
    table = tabulate({"[p]|\n50%": {"=a_1 & {b": LOW, "$x^2 #\\": HIGH}})
    latex = re.sub(r"\\[&%$#_{}]", "", table.to_latex())
    depth = np.cumsum([{"{": 1, "}": -1}.get(letter, 0) for letter in latex])
    assert depth.min() == depth[-1] == 0
    assert not set(re.sub(r"\$[-+=]\$", "", latex)) & set("$%#_^")
    assert re.findall(r"\\begin\{(\w+)", latex) == re.findall(r"\\end\{(\w+)", latex)[::-1]
    assert [line.count("&") for line in latex.splitlines() if "&" in line or line.endswith(r"\\")] == [2] * 4
    assert [len(re.findall(r"(?<!\\)\|", line)) for line in table.to_markdown().splitlines()[:5]] == [4] * 5
    assert pd.read_csv(io.StringIO(table.to_csv())).algorithm[0] == "'=a_1 & {b"
    assert str(table).splitlines()[2].startswith("[p]| 50%")


def test_one_algorithm_needs_no_test(tabulate):
    text = str(tabulate({"p": {"a": [2]}}))
    assert "2.000" in text and "1 run;" in text and "Holm" not in text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"baseline": "c"}, "one of 'a', 'b'"),
        ({"indicator": "hv"}, "'hypervolume'"),
        ({"alpha": 5}, "alpha"),
        ({"normalize": "yes"}, "True or False"),
        ({"reference": {"q": [[0, 0]]}}, "among"),
        ({"reference": np.zeros((1, 2))}, "dict"),
    ],
)
def test_bad_options_are_refused(make_study, options, message):
    study, _ = make_study({"p": {"a": LOW, "b": HIGH}})
    with pytest.raises((ValueError, TypeError), match=message):
        stats.table(study, **options)


def test_results_are_scored_by_their_feasible_fronts_in_their_own_directions(make_result):
    result = make_result([[[1, 2], [9, 9]], [[3, 1], [2, 2]]], True, violation=np.array([[0, 1], [0, 0]]))
    assert metrics.hypervolume(result, [0, 0]).tolist() == [2, 5]
    assert metrics.hypervolume(result.fronts(), [0, 0]).tolist() == [2, 5]
    assert metrics.hypervolume(make_result([[1, 2]], True), [0, 0]).shape == ()
    front = result.front(1)
    assert front.F[choose.weighted(front, [1, 0])].tolist() == [3, 1]
    with pytest.raises(ValueError, match="must agree"):
        metrics.igd_plus(front, [[3, 3]], maximize=False)
    with pytest.raises(TypeError, match=r"result\.front"):
        choose.knee(result)
    with pytest.raises(TypeError, match=r"jm\.sweep"):
        stats.table(result)
