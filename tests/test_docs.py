"""Every example in the README and the manual runs, a page at a time, in an empty folder."""

import re
import shlex
import sys
import types
from pathlib import Path

import pytest

from jmoead.cli import main

pytestmark = pytest.mark.usefixtures("optimized")

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def blocks(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


def has_examples(page):
    return any(
        language == "python" or re.search("^jmoead ", code, re.MULTILINE)
        for language, _, code in blocks(page)
    )


@pytest.mark.long
@pytest.mark.parametrize("page", list(filter(has_examples, PAGES)), ids=name_of)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    script = types.ModuleType("example")
    monkeypatch.setitem(sys.modules, script.__name__, script)
    for language, file, code in blocks(page):
        if file:
            Path(file).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(compile(code, page.name, "exec"), vars(script))
        elif language == "sh":
            for command in re.findall("^jmoead (.*)", code, re.MULTILINE):
                assert not main(shlex.split(command, comments=True)), command


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(
        r"\]\((?!http)([^)#]*)#?([^)]*)\)", BLOCK.sub("", page.read_text(encoding="utf-8"))
    ):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall("^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]


def test_the_architecture_page_names_every_folder_and_no_other():
    text = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    rows = [line.split("|") for line in text.partition("## One loop")[0].splitlines() if line[:3] == "| `"]
    named = set()
    for _, tops, _, inner, _ in rows:
        named |= set(re.findall(r"`(\w+)`", tops + inner))
    assert named == {file.parent.name for file in ROOT.glob("jmoead/*/**/__init__.py")}


def test_the_contents_lead_to_every_page():
    links = re.findall(r"\]\(([^)#]+)", (ROOT / "docs" / "index.md").read_text(encoding="utf-8"))
    assert {ROOT / "docs" / link for link in [*links, "index.md"]} == set(PAGES[2:])
