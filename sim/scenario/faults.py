"""Mistakes found deep in a scenario, before the key at fault is known."""

from __future__ import annotations

from collections.abc import Iterable
from difflib import get_close_matches
from itertools import islice
from unicodedata import normalize

from sim.errors import InputError, Problem, refuse

Key = tuple[str | int, ...]  # the way from the top of a file to a value

LISTED_NAMES = 12
SEARCHED_NAMES = 2000  # comparing spellings is slow
QUOTED_CHARACTERS = 60
# Cyrillic letters that look like Latin ones, as left by a keyboard in the wrong layout.
LOOKALIKES = str.maketrans("аеорсухіАВЕКМНОРСТХІ", "aeopcyxiABEKMHOPCTXI")
# What textbooks and other programs call some of the format's types, keys and signals.
OTHER_WORDS = {
    "pin": "revolute hinge pivot",
    "slider": "prismatic translational",
    "weld": "fixed rigid",
    "rod": "distance link",
    "box": "rectangle rect",
    "circle": "disc disk ball",
    "line": "plane wall",
    "spring": "damper",
    "size": "width height",
    "between": "bodies body1 body2",
    "friction": "mu",
    "stiffness": "k rate",
    "spin": "omega angular_velocity angular_speed",
    "speed": "velocity omega",
    "sample": "dt",
    "duration": "time end t_end",
    "center": "com centre cog",
    "effort": "torque force",
    "position": "angle",
    "normal_force": "force",
}


def fault(rule: str, remedy: str) -> InputError:
    """A mistake whose key the caller will add."""
    return refuse("", rule, remedy)


class WordFound(InputError):
    """A word where a number is needed. As a rule it is a parameter that holds the misspelt name of another."""

    def __init__(self, word: str) -> None:
        super().__init__(Problem("", f"{quoted(word)} is a word, where a number is needed", "Give a number."))
        self.word = word


def already_reported() -> InputError:
    """Abandons work that rests on something faulty, without a second message."""
    return InputError()


def quoted(text: object) -> str:
    whole = str(text)
    return repr(whole if len(whole) <= QUOTED_CHARACTERS else whole[: QUOTED_CHARACTERS - 3] + "...")


def nearest(name: str, known: Iterable[str]) -> str | None:
    plain = {other.translate(LOOKALIKES).lower(): other for other in islice(known, SEARCHED_NAMES) if other != name}
    close = get_close_matches(normalize("NFKC", name[:QUOTED_CHARACTERS]).translate(LOOKALIKES).lower(), plain, n=1)
    return plain[close[0]] if close else None


def suggest(name: str, known: Iterable[str], otherwise: str = "Define it first.") -> str:
    """The remedy for an unknown name: the nearest known one, or else a list of them."""
    names = list(known)
    if meant := [own for own in names if name.lower() in OTHER_WORDS.get(own, "").split()]:
        return f"Did you mean {meant[0]!r}?"
    if close := nearest(name, names):
        mixed = close.translate(LOOKALIKES) == name.translate(LOOKALIKES)
        return f"Did you mean {close!r}?" + (" The two differ in Latin and Cyrillic letters." if mixed else "")
    if not names:
        return otherwise
    return f"Use one of: {', '.join(names[:LISTED_NAMES])}{', ...' if len(names) > LISTED_NAMES else '.'}"


def key_text(key: Key) -> str:
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in key).removeprefix(".")
