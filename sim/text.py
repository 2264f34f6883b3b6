"""Text files in whatever encoding an editor, a spreadsheet or an instrument saved them."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from sim.errors import InputError, Problem, refuse

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 200_000
_WORDS = re.compile(rb"[A-Za-z\xc0-\xff]*[\xc0-\xff][A-Za-z\xc0-\xff]*")
_WESTERN_ALONE = (b"\xd7", b"\xf7", b"\xd8", b"\xe0")  # × ÷ Ø à, which stand alone in Western text


def read_bytes(path: Path, most: int) -> bytes:
    """A file's contents, refused unread if they are longer than `most` bytes."""
    try:
        if not path.is_file():
            rule = "this is a folder or a device, not a file" if path.exists() else "there is no such file"
            raise refuse(str(path), rule, "Check the path.")
        check_size(str(path), path.stat().st_size, most)
        return path.read_bytes()
    except OSError as error:
        raise refuse(str(path), f"it cannot be read: {error.strerror}", "Check the path and its permissions.") from None


def check_size(name: str, size: int, most: int) -> None:
    if size > most:
        raise refuse(
            name, f"it has {size} bytes; the limit is {most}", "Check that it is the right file, or shorten it."
        )


def decode(data: bytes, name: str) -> str:
    """The text, with plain line ends and no byte-order mark."""
    encoding = _wide_encoding(data) or "utf-8"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8" or data.startswith(codecs.BOM_UTF8):
            raise refuse(name, f"it is damaged or cut off: not valid {encoding}", "Save it again as UTF-8.") from None
        if _mostly_utf8(data):
            rule, line = "this line is not UTF-8, but others are", data.count(b"\n", 0, error.start) + 1
            raise InputError(Problem("", rule, "Retype its letters, and save it as UTF-8.", name, line)) from None
        text = data.decode(_windows_encoding(data), errors="replace")
    if "\0" in text:
        raise refuse(name, "this is not a text file", "Check that it is the right file; save it as plain UTF-8 text.")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows by the zero beside each ASCII character.
    even, odd = data[:_SAMPLE_BYTES:2], data[1:_SAMPLE_BYTES:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 4 > 20 * others.count(0):
            return encoding
    return None


def _mostly_utf8(data: bytes) -> bool:
    """Text in a Windows encoding seldom forms a valid letter of UTF-8, and then only among many invalid ones."""
    letters = re.findall(r"[^\x00-\x7f]", data[:_SAMPLE_BYTES].decode("utf-8", errors="replace"))
    return 2 * letters.count("\ufffd") < len(letters)


def _windows_encoding(data: bytes) -> str:
    """Cyrillic words are made wholly of high bytes; Western ones have an accent here and there."""
    words = [word for word in _WORDS.findall(data[:_SAMPLE_BYTES]) if word not in _WESTERN_ALONE]
    cyrillic = sum(len(word) for word in words if min(word) >= 0xC0)
    return "cp1251" if cyrillic > sum(min(word) < 0xC0 for word in words) else "cp1252"
