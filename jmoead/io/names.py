"""Names that users give stay text in everything we write."""

import hashlib
import re

_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]")
_LATEX = str.maketrans(
    {
        **{symbol: "\\" + symbol for symbol in "&%$#_{}"},
        # After the \\ that ends a table's row, these would be read as its options.
        **{symbol: "{" + symbol + "}" for symbol in "[]*"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)
# pdfLaTeX stops at a Greek letter, and settings are often named by one.
_GREEK = {
    letter: rf"\ensuremath{{\{command}}}"
    for letter, command in zip(
        "αβγδεζηθικλμµνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ",
        re.findall(
            r"\w+",
            "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu mu nu xi pi rho sigma tau "
            "upsilon varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega",
        ),
        strict=True,
    )
}
_DEVICES = re.compile(r"con|prn|aux|nul|(com|lpt)\d")
_LONGEST_STEM = 60


def _one_line(name: str) -> str:
    return _CONTROLS.sub(" ", name)


def csv_cell(name: str) -> str:
    """A cell that no spreadsheet takes for a formula. Quoting is left to the `csv` module."""
    text = _one_line(name)
    return "'" + text if _FORMULA.match(text) else text


def latex_text(name: str) -> str:
    """The name for LaTeX's text mode, a table's cell included; needs no package."""
    return _one_line(name).translate(_LATEX).translate(str.maketrans(_GREEK))


def markdown_text(name: str) -> str:
    """The name with no Markdown or HTML meaning, fit for a table's cell."""
    return re.sub(r"[\\`*_\[\]<>|~&$#]", r"\\\g<0>", _one_line(name))


def plot_label(name: str) -> str:
    """The name as matplotlib shows it literally, in a legend too."""
    text = _one_line(name).replace("$", r"\$")
    # A legend hides labels that are empty or start with an underscore; a zero-width space prevents that.
    return "\u200b" + text if text[:1] in ("", "_") else text


def file_name(name: str) -> str:
    """One path component, without dots, that no other name shares even where case is ignored.

    Plain lower-case names are kept. Any other gains "--" and a digest, and no plain name holds "--".
    """
    stem = "-".join(re.findall(r"[a-z0-9_]+", name.lower()))[:_LONGEST_STEM].rstrip("-")
    if stem and stem == name and not _DEVICES.fullmatch(stem):
        return name
    digest = hashlib.sha256(name.encode("utf-8", "surrogatepass")).hexdigest()[:10]
    return f"{stem or 'name'}--{digest}"
