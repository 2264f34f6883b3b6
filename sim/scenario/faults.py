"""Mistakes found deep in a scenario, before the key at fault is known."""

from __future__ import annotations

from collections.abc import Iterable
from difflib import get_close_matches
from itertools import islice

from sim.errors import InputError, refuse

Key = tuple[str | int, ...]  # the way from the top of a file to a value

LISTED_NAMES = 12
SEARCHED_NAMES = 2000  # comparing spellings is slow
QUOTED_CHARACTERS = 60
# Cyrillic letters that look like Latin ones, as left by a keyboard in the wrong layout.
LOOKALIKES = str.maketrans("аеорсухіАВЕКМНОРСТХІ", "aeopcyxiABEKMHOPCTXI")


def fault(rule: str, remedy: str) -> InputError:
    """A mistake whose key the caller will add."""
    return refuse("", rule, remedy)


def already_reported() -> InputError:
    """Abandons work that rests on something faulty, without a second message."""
    return InputError()


def quoted(text: object) -> str:
    whole = str(text)
    return repr(whole if len(whole) <= QUOTED_CHARACTERS else whole[: QUOTED_CHARACTERS - 3] + "...")


def nearest(name: str, known: Iterable[str]) -> str | None:
    plain = {other.translate(LOOKALIKES).lower(): other for other in islice(known, SEARCHED_NAMES) if other != name}
    close = get_close_matches(name[:QUOTED_CHARACTERS].translate(LOOKALIKES).lower(), plain, n=1)
    return plain[close[0]] if close else None


def suggest(name: str, known: Iterable[str], otherwise: str = "Define it first.") -> str:
    """The remedy for an unknown name: the nearest known one, or else a list of them."""
    names = list(known)
    if close := nearest(name, names):
        mixed = close.translate(LOOKALIKES) == name.translate(LOOKALIKES)
        return f"Did you mean {close!r}?" + (" The two differ in Latin and Cyrillic letters." if mixed else "")
    if not names:
        return otherwise
    return f"Use one of: {', '.join(names[:LISTED_NAMES])}{', ...' if len(names) > LISTED_NAMES else '.'}"


def key_text(key: Key) -> str:
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in key).removeprefix(".")
