"""From a file's bytes to its lines, whatever the encoding and the line ends."""

import codecs
import gzip
import lzma
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypeAlias

from jmoead.core.files import user_path

FilePath: TypeAlias = str | os.PathLike[str]

# UTF-32 comes first, as its little-endian mark starts with UTF-16's.
_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or an archive; save the sheet as CSV, or open a result with jm.load",
    b"\xd0\xcf\x11\xe0": "an Excel workbook; save the sheet as CSV",
    b"\x93NUMPY": "a NumPy array; open it with numpy.load",
}


class Fault(ValueError):
    """What is wrong with a file, and on which line if it is on one."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause)
        self.line = line


@contextmanager
def naming(path: FilePath) -> Iterator[None]:
    """Reports a fault as a ValueError that starts with the file and the line."""
    try:
        yield
    except Fault as fault:
        place = "" if fault.line is None else f", line {fault.line}"
        raise ValueError(f"{os.fspath(path)}{place}: {fault}") from None


def shown(text: str) -> str:
    """A piece of a file, short enough for a message."""
    text = text.strip()
    return repr(text if len(text) <= 60 else text[:57] + "...")


def _unpacked(raw: bytes) -> bytes:
    try:
        if raw.startswith(b"\x1f\x8b"):
            return gzip.decompress(raw)
        return lzma.decompress(raw) if raw.startswith(b"\xfd7zXZ") else raw
    except (EOFError, OSError, lzma.LZMAError, zlib.error) as error:
        raise Fault(f"the compressed file is cut or damaged ({error})") from None


def _decoded(raw: bytes) -> str:
    encoding = next((name for marks, name in _MARKS.items() if raw.startswith(marks)), None)
    even, odd = raw[0:400:2].count(0), raw[1:400:2].count(0)
    if encoding is None and abs(even - odd) > len(raw[:400]) // 4:
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    if encoding is not None:
        return raw.decode(encoding, "replace")
    raw = raw.removeprefix(codecs.BOM_UTF8)
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        # Code pages agree on digits and separators, so the wrong one can only misspell a name.
        return raw.decode("cp1252", "replace")


def read_lines(path: FilePath, *, size: int = -1) -> list[str]:
    """The lines of a text file, or of its first `size` bytes."""
    with user_path(path).open("rb") as file:
        raw = file.read(size)
    for mark, kind in _NOT_TEXT.items():
        if raw.startswith(mark):
            raise Fault(f"expected text, but this is {kind}")
    # Joined files hold marks in the middle, and DOS ends a file with Ctrl-Z.
    text = _decoded(_unpacked(raw)).replace("\ufeff", "").rstrip("\x1a")
    # Python's csv module on Windows is known for writing \r\r\n.
    text = re.sub(r"\r\r\n|\r\n?", "\n", text) if "\r" in text else text
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise Fault("expected text, got binary data; save the file as plain text or CSV", line)
    return text.split("\n")
