"""Which subjects there are, and what each knows about a run of one of its scenarios."""

from __future__ import annotations

from importlib import import_module
from importlib.resources import files
from typing import TYPE_CHECKING

from .subject import Curve, Subject

if TYPE_CHECKING:
    from sim import Result

# Each subject's module, with the shipped scenarios that it covers, in the order of the report.
SUBJECTS: dict[str, tuple[str, ...]] = {
    "pallet": ("pallet-transfer", "pallet-locating", "pallet-station"),
    "sheet_delivery": ("sheet-delivery",),
    "needle_drive": ("needle-drive",),
    "knitting": ("knitting-cam", "knitting-cam-compliant"),
    "indexing_conveyor": ("indexing-conveyor",),
    "motion_laws": ("motion-law",),
    "benchmarks": ("iftomm-pendulum", "double-four-bar", "andrews-squeezer"),
    "step_cam": ("step-cam",),
}


def subject_named(name: str) -> Subject:
    subject: Subject = import_module(f".{name}", __package__).SUBJECT
    return subject


def _home(result: Result) -> tuple[Subject, str] | None:
    """The subject and shipped scenario of a run. It goes by the text: an edited copy may be another machine."""
    text = result.source.text.splitlines()
    for name, scenarios in SUBJECTS.items():
        for scenario in scenarios:
            shipped = files("sim.shipped") / f"{scenario}.toml"
            if shipped.is_file() and shipped.read_text("utf-8").splitlines() == text:
                return subject_named(name), scenario
    return None


def printed_for(result: Result) -> dict[str, float]:
    """What the paper prints for this run's metrics, as numbers or as formulas, in SI."""
    home = _home(result)
    return home[0].printed[home[1]](result) if home and home[1] in home[0].printed else {}


def curves_for(result: Result) -> list[Curve]:
    """The closed forms of this run's signals, over the times for which they hold."""
    home = _home(result)
    return home[0].curves[home[1]](result) if home and home[1] in home[0].curves else []
