"""Writes the API reference: an entry for each name in `__all__`, with the members that the tests pin."""

import dataclasses
import inspect
import json
import operator
import posixpath
import re
from collections import defaultdict
from typing import Any

import jmoead as jm
from tests.interface import described

FOLDER, INDEX = "reference/api", "<!-- every public name -->"
_BODY_ONLY = "{show_root_heading: false, show_root_toc_entry: false, separate_signature: false}"
# A name at the top of the package goes on the page that lists the longest start of its module's name.
TOPICS = {
    "Problems": ("core.base_problem", "core.problem", "run.host"),
    "Spaces": ("spaces",),
    "Algorithms": ("algorithms", "decomposition", "variation"),
    "Running": ("",),
    "Results": ("results",),
    "Protocol": ("core", "algorithms.generational"),
}
PINNED = list(described())


def public_names() -> dict[str, list[str]]:
    """Each function and class, as in "metrics.igd", with its members."""
    names: dict[str, list[str]] = {}
    for line in PINNED:
        name = line.partition("(")[0].removeprefix("jm.")
        owner, _, member = name.rpartition(".")
        if owner in names:
            names[owner].append(member)
        else:
            names[name] = []
    return names


def title_of(name: str) -> str:
    if "." in name:
        return f"jm.{name.partition('.')[0]}"
    module = getattr(jm, name).__module__.removeprefix("jmoead.")
    fitting = {
        start: title for title, starts in TOPICS.items() for start in starts if module.startswith(start)
    }
    return fitting[max(fitting, key=len)]


def path_of(title: str) -> str:
    return f"{FOLDER}/{title.lower()}.md"


NAMES = public_names()
PAGES: dict[str, list[str]] = defaultdict(list, {title: [] for title in TOPICS})
for _name in NAMES:
    PAGES[title_of(_name)].append(_name)
OBJECTS = {name: operator.attrgetter(name)(jm) for name in NAMES}


def text_of(title: str) -> str:
    about = "" if title in TOPICS else inspect.getdoc(getattr(jm, title.removeprefix("jm.")))
    return "\n\n".join([f"# {title}", about or "", *map(_entry, PAGES[title])])


def _entry(name: str) -> str:
    """Leaves out the fields that only keep an argument, and what a public base class describes."""
    found, members = OBJECTS[name], NAMES[name]
    bases = [base for base in NAMES if OBJECTS[base] in getattr(found, "__mro__", ())[1:]]
    elsewhere = {member for base in bases for member in NAMES[base]}
    if dataclasses.is_dataclass(found) and _has_own_constructor(found):
        elsewhere |= set(inspect.signature(found.__init__).parameters)
    shown = [member for member in members if member not in elsewhere]
    options = {"heading": f"jm.{name}", "members": shown, "inherited_members": shown}
    # A class that is pinned without a signature is only ever made by the library.
    options["merge_init_into_class"] = f"jm.{name}" not in PINNED
    text = f"::: jmoead.{name}\n    options: {json.dumps(options)}"
    if bases and "__init__" not in vars(found) and _has_own_constructor(found) and found.__init__.__doc__:
        # The arguments are described by a constructor that is inherited.
        text += f"\n\n::: jmoead.{name}.__init__\n    options: {_BODY_ONLY}"
    return text + "".join(f"\n\nIt also has the members of `jm.{base}`." for base in bases)


def _has_own_constructor(kind: type) -> bool:
    """One that is written out, and not made from the fields."""
    return inspect.unwrap(kind.__init__).__code__.co_filename.endswith(".py")


def link(name: str, label: str, source: str) -> str:
    path = posixpath.relpath(path_of(title_of(name)), posixpath.dirname(source) or ".")
    return f"[{label}]({path}#jmoead.{name})"


def on_config(config: Any) -> None:
    reference = next(entry["Reference"] for entry in config.nav if "Reference" in entry)
    reference.insert(1, {"API": [path_of(title) for title in PAGES]})


def on_files(files: Any, config: Any) -> None:
    from mkdocs.structure.files import File

    for title in PAGES:
        files.append(File.generated(config, path_of(title), content=text_of(title)))


# Code blocks, headings and links are matched first, so that they are left alone.
_MENTION = re.compile(
    r"^```.*?^```|^#[^\n]*|\[[^\]\n]*\]\(|`jm\.([\w.]*\w)[^`\n]*`", re.MULTILINE | re.DOTALL
)


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    """Links each mention such as `jm.solve` to its entry, and fills in the list of all names."""
    source = page.file.src_uri
    markdown = _MENTION.sub(
        lambda found: link(found[1], found[0], source) if found[1] in NAMES else found[0], markdown
    )
    rows = [
        f"| {title} | {', '.join(link(name, name.rpartition('.')[2], source) for name in names)} |"
        for title, names in PAGES.items()
    ]
    return markdown.replace(INDEX, "\n".join(["| Page | Names |", "|---|---|", *rows]))
