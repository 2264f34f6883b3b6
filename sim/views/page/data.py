"""What the report's scripts are given: the scene, the poses, the signals and the events, as JSON."""

from __future__ import annotations

import base64
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.path import Path
from numpy.typing import ArrayLike

from sim.model.piecewise import Array
from sim.views import style
from sim.views.choices import key_series
from sim.views.sampling import belt_travel, curve_of, end_of, envelope, poses_at, resolved_times, scene_of
from sim.views.scene.paths import as_pairs
from sim.views.scene.pieces import GLYPH_PIXELS, SYMBOL_PIXELS, Piece, Spot
from sim.views.video.arrows import force_arrows
from sim.views.video.clock import choose_warp
from sim.views.video.moments import Watcher

if TYPE_CHECKING:
    from sim.results.result import Result
    from sim.scenario import Scenario

COMMANDS = {Path.MOVETO: "M", Path.LINETO: "L", Path.CURVE4: "C"}
SIGNAL_POINTS = 1500  # at least, of each signal that can be added to the plots


def packed(values: ArrayLike, precise: bool = False) -> dict[str, Any]:
    """An array as base64, of 64-bit numbers if `precise` and else of 32-bit."""
    data = np.ascontiguousarray(values, dtype="<f8" if precise else "<f4").tobytes()
    return {"bits": 64 if precise else 32, "base64": base64.b64encode(data).decode()}


def _svg(path: Path) -> str:
    segments = path.iter_segments(simplify=False, curves=True)
    return "".join(
        COMMANDS[code] + " ".join(f"{x:.9g}" for x in xy) if code in COMMANDS else "Z" for xy, code in segments
    )


def _spot(spot: Spot) -> list[float]:
    return [spot.body, float(spot.at.real), float(spot.at.imag)]


def _piece(piece: Piece) -> dict[str, Any]:
    plain = ("fill", "stroke", "width", "dashes", "hatched", "glyph", "symbol", "belt")
    place = {"path": _svg(piece.path), "spot": _spot(piece.spot), "reach": piece.reach and _spot(piece.reach)}
    return place | {name: getattr(piece, name) for name in plain}


def page_data(result: Result, scenario: Scenario, budget: int) -> dict[str, Any]:
    """`budget` is about how many numbers the poses may take; the signals take as many again."""
    model, end = result.model, end_of(result)
    scene, survey = scene_of(result, 0.0, end)
    whole = scene.bounds(survey)
    watcher = Watcher(result, 0.0, end, whole.size)
    moments = watcher.moments()
    warp = choose_warp(result, 0.0, end, whole.size, moments)
    room = max(200, min(20_000, budget // (3 * len(model.bodies) + 4 * len(model.contacts) + 3)))
    played = warp.clock(min(round(30 * warp.seconds), room // 2), warp.seconds).times
    own, events = watcher.times, watcher.instants
    times = np.unique(
        np.concatenate([played, own[:: 2 * len(own) // room + 1], events[:: 4 * len(events) // room + 1]])
    )
    poses = poses_at(result, times)
    arrows = force_arrows(result, times, poses)
    views = [
        {
            "name": f"close-up: {m.source}",
            "spot": _spot(m.spot),
            "offset": [m.offset.real, m.offset.imag],
            "width": m.near,
            "time": m.instant,
        }
        for m in moments
        if not m.brief
    ]
    for index, body in enumerate(model.bodies[:50]):
        width = 2 * scene.bounds(survey[:1], index).size
        views.append({"name": f"follow {body.name}", "spot": [index, 0, 0], "offset": [0, 0], "width": width})
    return {
        "end": end,
        "times": packed(times, True),
        "bodies": len(model.bodies),
        "poses": packed(poses[:, :-1], precise=poses.size < budget / 2),
        "pieces": [_piece(piece) for piece in scene.pieces],
        "unit": scene.unit,
        "symbolPixels": SYMBOL_PIXELS,
        "glyphPixels": GLYPH_PIXELS,
        "box": [whole.center.real, whole.center.imag, whole.width, whole.height],
        "views": views,
        "belts": [packed(travel) for travel in belt_travel(result, scene, times).T],
        "arrows": packed(as_pairs(np.stack([arrows.points, arrows.forces], axis=-1))),
        "arrowColors": [style.APPLIED if applied else style.FORCE for applied in arrows.applied],
        "arrowScales": arrows.scales.tolist(),
        "marks": [[mark.time, mark.point.real, mark.point.imag, mark.strength] for mark in watcher.marks()],
        "warp": {"run": packed(warp.run, True), "video": packed(warp.video, True)},
        "events": {
            kind: packed([event.time for event in result.events if event.kind == kind][:20_000], True)
            for kind in style.EVENT_COLORS
        },
        "colors": {"curves": style.CURVE_COLORS, "events": style.EVENT_COLORS},
        **_signals(result, scenario, resolved_times(result, 0.0, end), budget),
    }


def _signals(result: Result, scenario: Scenario, times: Array, budget: int) -> dict[str, Any]:
    """The key signals, and as many others as fit. Those share one time axis unless they have to be thinned."""
    end = float(times[-1])
    keys = [curve_of(result, series, 0.0, end, budget // 50) for series in key_series(scenario)]
    signals: list[dict[str, Any]] = [
        {"label": c.label, "unit": c.unit, "times": packed(c.times, True), "values": packed(c.values)}
        | {"shown": True, "range": [c.low, c.high]}
        for c in keys
    ]
    units = result.model.signals
    shared = len(times) * len(units) <= budget
    fitting = len(units) if shared else min(budget // (3 * SIGNAL_POINTS), 20 * budget // len(times))
    chosen = sorted(units, key=lambda path: (path.startswith("joints/"), path.startswith("bodies/")))[:fitting]
    paths = [path for path in units if path in set(chosen)] if not shared else list(units)
    for path, values in zip(paths, result.at(paths, times) if paths else (), strict=True):
        kept = slice(None) if shared else envelope(values, 2 * len(times) // SIGNAL_POINTS + 1)
        signal = {"label": path, "unit": style.typeset_unit(units[path]), "values": packed(values[kept])}
        signals.append(signal if shared else signal | {"times": packed(times[kept], True)})
    return {
        "signals": signals,
        "signalTimes": packed(times if shared else [], True),
        "leftOut": len(units) - len(paths),
    }
