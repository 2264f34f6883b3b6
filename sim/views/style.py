"""The look that all pictures share: colours, fonts that cover the user's names, and how a figure is saved."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import matplotlib.style
from cycler import cycler
from matplotlib import font_manager
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure

from sim.files import replacing
from sim.views.formats import PICTURES, format_of

INK = "#1f2933"
MUTED = "#6b7785"
RULE = "#d9dee4"
PAPER = "#ffffff"
PANEL = "#f7f9fb"
GROUND_FILL = "#e9ecef"
FORCE = "#d62839"
APPLIED = "#7b3fb5"
DRIVE = "#1b8a5a"
IMPACT = "#f07c00"
BODY_COLORS = ("#7fb0dd", "#f2b866", "#8cc7a1", "#c3a6dc", "#e89b93", "#7ccbd1", "#cdc27a", "#a9b4c4")
CURVE_COLORS = ("#1f6fb5", "#d9730d", "#23905a", "#8a4fbf", "#c73e4d", "#148f9c", "#8c7a1c", "#5c6b7a")
EVENT_COLORS = {"impact": IMPACT, "touch": "#23905a", "release": "#1f6fb5", "stick": "#5c6b7a", "slip": "#8a4fbf"}
FONT = "DejaVu Sans"  # comes with Matplotlib


def shade(color: str, amount: float) -> str:
    """A colour mixed with white (amount > 0) or black (amount < 0)."""
    red, green, blue = (part * (1 - abs(amount)) + max(amount, 0) for part in to_rgb(color))
    return to_hex((red, green, blue))


def one_line(text: str, most: int = 90) -> str:
    """A user's text, cut to fit a caption and free of control characters."""
    line = " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text).split())
    return line if len(line) <= most else line[: most - 1] + "…"


def typeset_unit(unit: str) -> str:
    unit = re.sub(r"\^([23])(?![\d.])", lambda power: "²³"[int(power[1]) - 2], unit)
    return re.sub(r"\bu(?=[ms]\b)", "µ", unit).replace("*", "·")


def prefixed(size: float, unit: str) -> tuple[float, str]:
    """The scale and name of the multiple of an SI unit in which `size` lies between 1 and 1000."""
    prefixes = {-3: "n", -2: "µ", -1: "m", 0: "", 1: "k", 2: "M"}
    power = math.floor(math.log10(size) / 3 + 1e-9) if size > 0 else 0
    power = min(max(power, -3), 0 if unit in ("s", "m") else 2)
    return 1000.0**power, prefixes[power] + unit


def amount(value: float, unit: str) -> str:
    """Three digits and a prefixed unit, such as "50 µm"."""
    value = float(f"{value:.3g}")
    scale, name = prefixed(abs(value), unit)
    return f"{value / scale:g} {name}"


def round_down(value: float) -> float:
    """The greatest of 1, 2 or 5 times a power of ten that is not above a positive value."""
    decade = 10.0 ** math.floor(math.log10(value) + 1e-9)
    return max(step for step in (1, 2, 5) if step * decade <= value * (1 + 1e-8)) * decade


def font_families(texts: Iterable[str]) -> list[str]:
    """The usual font, then installed fonts that have the characters which it lacks."""
    missing = {ord(character) for text in texts for character in text if character.isprintable()}
    missing -= font_manager.get_font(font_manager.findfont(FONT)).get_charmap().keys()
    families = [FONT]
    for entry in sorted(font_manager.fontManager.ttflist, key=lambda entry: ("Sans" not in entry.name, entry.name)):
        if not missing:
            break
        if entry.style == "normal" and entry.weight in (400, "normal") and not entry.name.startswith("Last Resort"):
            try:
                found = missing & font_manager.get_font(entry.fname).get_charmap().keys()
            except (OSError, RuntimeError):  # removed since Matplotlib listed it, or not scalable
                continue
            if found:
                families.append(entry.name)
                missing -= found
    if missing:
        letters = "".join(map(chr, sorted(missing)))[:20]
        warnings.warn(f"No installed font has {letters!r}, so the picture shows boxes. Install one.", stacklevel=2)
    return families


@contextmanager
def styled(texts: Iterable[str] = ()) -> Iterator[None]:
    """Matplotlib's settings for a picture that shows `texts`, whatever the user's own are. Text is never markup."""
    settings = {
        "font.family": font_families(texts),
        "font.size": 10,
        "text.parse_math": False,
        "text.color": INK,
        "axes.prop_cycle": cycler(color=CURVE_COLORS),
        "axes.edgecolor": MUTED,
        "axes.labelcolor": INK,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.grid": True,
        "axes.axisbelow": True,
        "axes.formatter.limits": (-4, 6),
        "grid.color": "#e8ebef",
        "xtick.color": MUTED,
        "ytick.color": MUTED,
        "legend.frameon": False,
        "lines.linewidth": 1.6,
        "hatch.linewidth": 0.6,
        "path.snap": False,
        "svg.hashsalt": "sim",
    }
    with matplotlib.style.context(["default", settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")  # said once, above
        yield


def save_figure(figure: Figure, path: str | Path, dpi: int = 150) -> None:
    """Write a PNG, SVG or PDF, by the path's ending. Call it inside `styled`."""
    kind = format_of(path, PICTURES)
    if engine := figure.get_layout_engine():  # left to `savefig`, it would cost one more drawing of the whole
        figure.set_dpi(dpi)
        engine.execute(figure)
        figure.set_layout_engine(None)
    with replacing(path) as temporary:
        figure.savefig(temporary, format=kind, dpi=dpi)
