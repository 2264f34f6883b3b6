"""Signals and events to CSV, and the profiles of cams and guides to CSV and DXF."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from importlib import import_module
from pathlib import Path

import numpy as np

from sim.errors import refuse
from sim.files import replacing
from sim.measured.trace import signal_names
from sim.measured.writing import column_title, write_csv
from sim.model.piecewise import Array, Piecewise
from sim.model.shapes import Arc, Outline, Segment, trace_side
from sim.results.result import Result
from sim.scenario import Series

VALUES_AT_ONCE = 250_000
MILLIMETRE = 1e-3
CHORD_TURN = math.radians(0.25)  # a chord then misses a curve by 2.4e-6 of its radius
DXF_MILLIMETRES = 4  # the format's code for the drawing unit

Profile = Outline | Piecewise
Vertex = tuple[float, float, float]  # x, y and the bulge towards the next vertex, tan(sweep / 4)


def write_signals(result: Result, path: Path, chosen: Sequence[Series] = (), detail: bool = False) -> None:
    """One row for each time, in SI. With no series `chosen`, every signal."""
    times, paths = result.detail_times if detail else result.time, list(result.signals)
    titles = [(series.label, series.unit) for series in chosen]
    titles = titles or list(zip(signal_names(paths), result.signals.values(), strict=True))
    columns = np.array([result.series(series, times) for series in chosen])

    def rows() -> Iterator[list[float]]:
        count = max(1, VALUES_AT_ONCE // len(titles))
        for first in range(0, len(times), count):
            block = slice(first, first + count)
            values = columns[:, block] if chosen else result.at(paths, times[block])
            yield from np.vstack([times[block], values]).T.tolist()

    write_csv(path, [column_title(*title) for title in [("time", "s"), *titles]], rows())


def write_events(result: Result, path: Path) -> None:
    write_csv(path, ["time [s]", "kind", "source", "impulse [N*s]", "speed [m/s]"], result.events)


def profile_points(profile: Profile) -> Array:
    """Points in order along a profile, in mm. A closed one ends on its first point."""
    if isinstance(profile, Piecewise):
        return trace_side(profile, CHORD_TURN) / MILLIMETRE
    points = np.concatenate([trace_side(side, CHORD_TURN)[:-1] for side in profile.sides])
    return np.vstack([points, points[:1]]) / MILLIMETRE


def write_profile_csv(profile: Profile, path: Path) -> None:
    write_csv(path, ["x [mm]", "y [mm]"], profile_points(profile).tolist())


def write_profiles_dxf(profiles: Mapping[str, Profile], path: Path) -> None:
    """Each as one polyline in mm, on a layer of its name. Straight sides and arcs are exact."""
    try:
        ezdxf = import_module("ezdxf")
    except ImportError as error:
        raise refuse(str(path), "writing DXF needs ezdxf", 'Install it: pip install "mechsim[cad]".') from error
    drawing = ezdxf.new("R2010", units=DXF_MILLIMETRES)
    for name, profile in profiles.items():
        layer = re.sub(r"[^\w-]", "_", name)[:200]
        if layer not in drawing.layers:
            drawing.layers.add(layer)
        vertices, closed = _polyline(profile)
        drawing.modelspace().add_lwpolyline(vertices, format="xyb", close=closed, dxfattribs={"layer": layer})
    with replacing(path) as temporary:
        drawing.saveas(temporary)


def _polyline(profile: Profile) -> tuple[list[Vertex], bool]:
    """The vertices, and whether the last is joined to the first."""
    if isinstance(profile, Outline):
        return [vertex for side in profile.sides for vertex in _vertices(side)], True
    points = profile_points(profile)
    closed = bool(np.allclose(points[0], points[-1], rtol=0, atol=1e-6))
    return [(x, y, 0.0) for x, y in points[: len(points) - closed].tolist()], closed


def _vertices(side: Segment | Arc | Piecewise) -> list[Vertex]:
    """The side's end is left to the next side."""
    points = trace_side(side, math.pi / 2 if isinstance(side, Arc) else CHORD_TURN)[:-1] / MILLIMETRE
    bulge = math.tan(side.sweep / len(points) / 4) if isinstance(side, Arc) else 0.0
    return [(x, y, bulge) for x, y in points.tolist()]
