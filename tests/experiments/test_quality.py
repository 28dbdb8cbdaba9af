from experiments.quality.__main__ import main


def test_on_the_truss_the_default_is_no_worse_than_pymoos_nsga2(tmp_path):
    main(["--only", "truss", "suites", "--problems", "re21", "--runs", "1", "--out", str(tmp_path)])

    def figures(section):
        row = next(line for line in (tmp_path / f"{section}.md").read_text().splitlines() if "re21" in line)
        return [float(cell) for cell in row.split("|")[2:-1]]

    ours, theirs = figures("truss")
    assert 0 < ours <= theirs < 0.01
    assert 0.995 < figures("suites")[-1] < 1.01
