"""Gives a page to each file of the repository that the manual links to, so that the site stands alone."""

import posixpath
import re
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
LINK = re.compile(r"(?<=\]\()\.\./[^)#]+")
UNSEARCHED = "---\nsearch:\n  exclude: true\n---"


def outside(link: str, source: str) -> str | None:
    """The path from the repository's root, if the link leads to a file outside the manual."""
    path = posixpath.normpath(posixpath.join("docs", posixpath.dirname(source), link))
    return path if not path.startswith("docs/") and (ROOT / path).is_file() else None


def on_files(files: Any, config: Any) -> None:
    from mkdocs.structure.files import File

    paths = {
        outside(link, page.src_uri)
        for page in files.documentation_pages()
        for link in LINK.findall(page.content_string)
    }
    for path in filter(None, paths):
        code, language = (ROOT / path).read_text(encoding="utf-8"), "py" if path.endswith(".py") else "text"
        content = f"{UNSEARCHED}\n# `{path}`\n\n`````{language}\n{code}`````\n"
        files.append(File.generated(config, f"source/{path}.md", content=content))


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    source = page.file.src_uri

    def inside(link: re.Match[str]) -> str:
        path = outside(link[0], source)
        return posixpath.relpath(f"source/{path}.md", posixpath.dirname(source) or ".") if path else link[0]

    return markdown if source.startswith("source/") else LINK.sub(inside, markdown)
