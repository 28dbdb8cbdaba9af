"""Files with a count line above their rows, or before each run."""

import pytest

from jmoead.io import read_points, read_runs

RUNS = [[[0.5, 2.5, 7.0], [1.5, 1.0, 6.5]], [[0.5, 3.5, 4.0], [1.25, 2.0, 5.5], [2.5, 1.0, 3.0]]]
FORMS = [
    "Count = {}",
    "count={}",
    "COUNT: {}",
    "Count {}",
    "Count,{},",
    '"Count = {}";;',
    "Count\t=\t{}",
    "Length of the list   = {}",
    "Number of points: {}",
    "n = {}",
    "Size: {}",
    "{} solutions",
    "# Count = {}",
    "# {} 3",
    "{}",
    "  {} ",
    "{}.0",
    "{} 3",
]


def text(form, runs=RUNS, sizes=None, separator=" ", end="\n", header=None):
    lines = []
    for size, run in zip(sizes or map(len, runs), runs, strict=True):
        lines += [form.format(size), *[header] * bool(header)]
        lines += [separator.join(map(str, row)) for row in run]
    return end.join(lines) + end


def lists(path, **options):
    return [run.tolist() for run in read_runs(path, **options)]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("separator", "end"), [(" ", "\n"), (",", "\r\n"), (";", "\n"), ("\t", "\n\n")])
def test_a_count_before_each_run(saved, form, separator, end):
    path = saved(text(form, separator=separator, end=end))
    assert lists(path) == RUNS
    assert read_points(path).tolist() == RUNS[0] + RUNS[1]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("sizes", "line", "cause"),
    [([3, 2], 1, "3 points, but 2"), ([1, 3], 1, "1 point, but 2"), ([2, 4], 4, "4 points, but 3")],
)
def test_a_wrong_count_is_refused_with_its_line(saved, form, sizes, line, cause):
    with pytest.raises(ValueError, match=f"line {line}: .*announces {cause} follow"):
        read_runs(saved(text(form, sizes=sizes)))


@pytest.mark.parametrize("form", FORMS)
def test_a_count_of_zero_is_an_empty_run(saved, form):
    runs = [[], RUNS[0], [], [], RUNS[1], []]
    found = read_runs(saved(text(form, runs)))
    assert [run.tolist() for run in found] == runs
    assert found[0].shape == (0, 3)


@pytest.mark.parametrize(
    ("content", "runs"),
    [
        (text("Count = {}", header="a,b,c", separator=","), RUNS),
        ("a,b,c\n" + text("{},,", separator=","), RUNS),
        ("My study\nN = 100\n" + text("Count = {}"), RUNS),
        (text("Count = {}", separator=";").replace(".", ","), RUNS),
        ("2\n9 7\n8 8\n1\n7 9\n", [[[9, 7], [8, 8]], [[7, 9]]]),
        ("Count = 1\n5\nCount = 2\n2\n3\n", [[[5]], [[2], [3]]]),
        ("Count 1\n5\nCount 2\n2\n3\n", [[[5]], [[2], [3]]]),
        ("method,f\nCount = 1\na,5\nCount = 2\na,2\nb,3\n", [[[5]], [[2]], [[3]]]),
        ("Count = 3\n9 7\n8 8\n\n7 9\n", [[[9, 7], [8, 8]], [[7, 9]]]),
    ],
)
def test_counts_among_other_things(saved, content, runs):
    assert lists(saved(content)) == runs


@pytest.mark.parametrize(
    ("content", "runs"),
    [
        ("n = 30\n9 7\n8 8\n", [[[9, 7], [8, 8]]]),
        ("# n = 30\n9 7\n# n = 50\n8 8\n", [[[9, 7]], [[8, 8]]]),
        ("9 7\n# Count = 1\n8 8\n7 9\n# Count = 2\n", [[[9, 7]], [[8, 8], [7, 9]]]),
        ("a b\n# 5 2\n9 7\n8 8\n", [[[9, 7], [8, 8]]]),
        ("name,f\ncount,4\nsize,3\nmass,2\n", [[[4], [3], [2]]]),
        ("a,b,note\n1,3,\n2,1,best\n4,0,good\n5,0,fine\n", [[[1, 3], [2, 1], [4, 0], [5, 0]]]),
        ("1 2\n3 1\n1 2\n0 4\n", [[[1, 2], [3, 1], [1, 2], [0, 4]]]),
    ],
)
def test_what_only_looks_like_a_count(saved, content, runs):
    assert lists(saved(content)) == runs


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("Results\nCount = 3\n9 7\n8 8\n", 2, "announces 3 points, but 2 follow"),
        ("Count = 1\n9 7\nCount = 2\n", 3, "announces 2 points, but 0 follow"),
        ("9 7\nCount = 1\n8 8\n", 2, "rows above it have none"),
        ("9 7\n1\n8 8\n", 2, "1 cell"),
        ("Count = 2\n9 7\n8\nCount = 1\n7 9\n", 3, "1 cell"),
        ("1 2\n0.5 4\n2 2\n0.5 3\n1.5 1\n", 1, "like line 3 the size"),
        ("Count = 0\nCount = 0\n", 2, "found none"),
    ],
)
def test_refusals(saved, content, line, cause):
    with pytest.raises(ValueError, match=f"line {line}: .*{cause}"):
        read_runs(saved(content))


def test_a_column_left_out_does_not_split_a_counted_run(saved):
    path = saved("Count = 4\n9 7 0\n8 8 0\n7 9 1\n6 9 1\nCount = 1\n5 9 1\n")
    assert [len(run) for run in lists(path, columns=[0, 1])] == [4, 1]
