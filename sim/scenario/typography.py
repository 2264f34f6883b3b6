"""Numbers and signs as people type them, or paste them from a paper."""

from __future__ import annotations

import re
import unicodedata

from sim.scenario.faults import fault

# A letter is whatever lies outside the blocks of signs, so that the marks of any script count. Listing the letters'
# own wide ranges instead would make each pattern ten times slower to compile.
_SIGNS_ONLY = r"\x00-/:-@\[-^`{-\xa9\xab-\xb4\xb6-\xbf\xd7\xf7\u2000-\u207f\u208a-\u208f\u209d-\u20ff\u2150-\u2bff"
NAME = rf"[^0-9\u2080-\u2089{_SIGNS_ONLY}][^{_SIGNS_ONLY}]*"

_SIGNS: dict[str, str] = {
    **dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014\uff0d", "-"),
    **dict.fromkeys("·⋅∙×•∗", "*"),
    **dict.fromkeys("÷∕⁄", "/"),
    **dict.fromkeys("′‘’ʹ´", "'"),
    **dict.fromkeys("″“”ʺ", '"'),
    **dict.fromkeys("º˚", "°"),
    **dict.fromkeys("\u200b\u200e\u200f\u2060\ufeff\u00ad", ""),
    **{chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x41)},  # full-width digits and signs
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
}
_TRANSLATION = str.maketrans(_SIGNS)
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_ABBREVIATION_DOT = re.compile(r"(?<=[а-я])\.(?=[/*)\s]|$)")  # as in об./мин.
_SUPERSCRIPT = re.compile("[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")

_EXPONENT = r"(?:[eEеЕ](?P<exponent>[-+]?[0-9]+)| ?\* ?10\^(?P<tens>[-+]?[0-9]+)(?![0-9.^]))?"
_WHOLE = r"[1-9][0-9]{0,2}(?: [0-9]{3})+(?![0-9])|[0-9]+(?:_[0-9]+)*"
NUMERAL = re.compile(rf"(?P<digits>(?:{_WHOLE})(?:\.[0-9]*)?|\.[0-9]+){_EXPONENT}")
NUMERAL_WITH_COMMAS = re.compile(rf"(?P<digits>(?:{_WHOLE})(?:(?:[.,][0-9]+)+|\.)?|\.[0-9]+){_EXPONENT}")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}(?P<mark>[.,])[0-9]{3}(?:(?P=mark)[0-9]{3})*(?:(?!(?P=mark))[.,][0-9]+)?")


def plain_text(text: str) -> str:
    """The same text with ASCII signs, ordinary spaces, and ^ for every kind of power."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_TRANSLATION)
        text = _ABBREVIATION_DOT.sub("", text)
        text = _SUPERSCRIPT.sub(lambda raised: "^" + raised[0].translate(_RAISED), text)
    return re.sub(r"\s", " ", text).replace("**", "^")


def decimal(digits: str) -> str:
    """Digits with a decimal point or comma, and perhaps marks between thousands, as Python writes them."""
    bare = digits.replace(" ", "").replace("_", "")
    marks = bare.count(",") + bare.count(".")
    grouped = _GROUPED.fullmatch(bare)
    if marks > 1 and grouped:
        return bare.replace(grouped["mark"], "").replace(",", ".")
    if marks > 1:
        raise fault(f"{digits!r} is not a number", "Write it with one decimal point, as in 1200.5.")
    if grouped and "," in bare:
        raise fault(
            f"{digits!r} is ambiguous: the comma may mark decimals or thousands",
            f"Write {bare.replace(',', '.')} or {bare.replace(',', '')}.",
        )
    return bare.replace(",", ".")
