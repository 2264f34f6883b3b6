"""A still drawing of a machine, with the names of its parts."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure

from sim.model.machine import Model
from sim.model.piecewise import Array
from sim.views.painter import Brush, Camera, Painter, raster
from sim.views.scene import build_scene, paths
from sim.views.scene.pieces import Box, Label, Scene, Spot, to_body, to_world, with_ground
from sim.views.scene.sketch import boundary, family, size_of
from sim.views.scene.touching import Finder
from sim.views.style import APPLIED, CURVE_COLORS, DRIVE, FORCE, INK, MUTED, one_line, save_figure, styled

NARROWEST, WIDEST, TALLEST, BORDER, HEADER = 520.0, 760.0, 640.0, 56.0, 40.0  # points
NAME_SIZE = 10.5
KINDS = {"body": INK, "joint": CURVE_COLORS[0], "drive": DRIVE, "force": APPLIED, "contact": FORCE, "point": MUTED}
MOST_NAMES = 120
MOST_COPIES = 4  # of a repeated part; of more, only the first and last are named
DISTANCES = (16, 26, 38, 52, 70, 92, 120, 155, 200)  # points, from a part to its name


class Name(NamedTuple):
    """A name as placed: `box` holds the text, and a line leads from it to `target`. In points."""

    text: str
    kind: str
    box: Box
    target: complex

    @property
    def tail(self) -> complex:
        low, high = self.box
        return complex(np.clip(self.target.real, low.real, high.real), np.clip(self.target.imag, low.imag, high.imag))


class Drawing(Artist):
    """The sheet as an artist, so that it can be saved as PNG, SVG or PDF. Make and draw it inside `styled`."""

    def __init__(self, title: str, scene: Scene, poses: Array, labels: Sequence[Label]) -> None:
        super().__init__()
        self.title, self.poses, self.painter = title, poses, Painter(scene)
        self.subject = scene.bounds(poses[None])
        scale = Box(0j, complex(WIDEST, TALLEST) - 2 * BORDER * (1 + 1j)).scale_to_show(self.subject)
        width = min(WIDEST, max(NARROWEST, self.subject.width * scale + 4 * BORDER, 8.4 * len(title)))
        self.window = Box(0j, complex(round(width), round(self.subject.height * scale + 2.4 * BORDER)))
        self.camera = Camera(self.window, self.subject.center, scale)
        self.names = self._place(labels)

    def _place(self, labels: Sequence[Label]) -> list[Name]:
        """Each name in turn takes the nearest, emptiest place that no other name or leading line has taken."""
        renderer, pixels = raster(int(self.window.width), int(self.window.height), 1.0)
        brush = Brush(renderer)
        self.painter.paint(brush, self.camera, self.poses)
        ink = pixels[::-1, :, 3] > 0
        taken = np.zeros_like(ink)
        taken[:26, :190] = True  # the scale bar
        names: list[Name] = []
        for label in labels:
            target = complex(self.camera.to_screen(to_world(self.poses, *label.spot)))
            half = complex(brush.measure(label.text, NAME_SIZE) / 2 + 3, 0.75 * NAME_SIZE)
            options: list[tuple[float, int, Name]] = []
            for distance in DISTANCES:
                for heading in np.exp(1j * np.pi * (np.arange(16) + 2) / 8):
                    center = target + distance * heading + half.real * heading.real + 1j * half.imag * heading.imag
                    name = Name(label.text, label.kind, Box(center - half, center + half), target)
                    cells = _cells(name.box)
                    if taken[cells].size < 4 * (half.real - 1) * (half.imag - 1) or taken[cells].any():
                        continue
                    crossed = sum(_crosses(name, other) for other in names)
                    options.append((distance + 250 * ink[cells].mean() + 80 * crossed, len(options), name))
                if options and min(options)[0] <= distance + 10:
                    break
            if options:
                names.append(name := min(options)[2])
                taken[_cells(name.box.grown(1))] = True
                for point in np.linspace(target, name.tail, 60):
                    taken[_cells(Box(point, point).grown(1))] = True
        return names

    def draw(self, renderer: RendererBase) -> None:
        brush = Brush(renderer)
        point = brush.point
        camera = Camera(Box(0j, self.window.high * point), self.camera.center, self.camera.scale * point)
        self.painter.paint(Brush(renderer, camera.window), camera, self.poses)
        brush.scale_bar(camera)
        brush.write(
            brush.fitted(self.title, 15, (self.window.width - 24) * point),
            (12 + 1j * (self.window.height + 12)) * point,
            15,
        )
        for name in self.names:
            brush.draw(paths.line([name.target * point, name.tail * point]), None, KINDS[name.kind], 0.6)
            brush.draw(paths.circle(name.target * point, 1.3 * point), KINDS[name.kind])
        for name in self.names:
            at = (name.box.center - 0.35j * NAME_SIZE) * point
            brush.write(name.text, at, NAME_SIZE, KINDS[name.kind], align=0.5, backed=True)
        right = (self.window.width - 12 + 11j) * point
        for kind in reversed([kind for kind in KINDS if any(name.kind == kind for name in self.names)]):
            brush.write(kind, right, 9, KINDS[kind], align=1)
            right -= brush.measure(kind, 9) + 10 * point


def _cells(box: Box) -> tuple[slice, slice]:
    low, high = box
    return (
        slice(max(int(low.imag), 0), max(int(high.imag) + 1, 0)),
        slice(max(int(low.real), 0), max(int(high.real) + 1, 0)),
    )


def _crosses(name: Name, other: Name) -> bool:
    """Whether a name's leading line runs through another name."""
    offsets = np.linspace(name.target, name.tail, 24) - other.box.center
    return bool(((abs(offsets.real) < other.box.width / 2) & (abs(offsets.imag) < other.box.height / 2)).any())


def labels_of(model: Model, scene: Scene, poses: Array) -> list[Label]:
    labels = list(scene.labels)
    for contact in model.contacts[:MOST_NAMES]:
        if meeting := Finder(contact).meeting(poses, poses):
            part = min(meeting.part, meeting.other, key=size_of)
            at = complex(to_body(poses, part.body, meeting.point))
            if meeting.distance > scene.unit:  # it is open, and is named at the smaller shape
                at = complex(min(boundary(part), key=lambda point: abs(point - at)))
            labels.append(Label(contact.name, "contact", Spot(part.body, at)))
    families: dict[tuple[str, str], list[Label]] = defaultdict(list)
    for label in labels:
        families[label.kind, family(label.text)].append(label._replace(text=one_line(label.text, 32)))
    kept = [
        label
        for copies in families.values()
        for label in ([copies[0], copies[-1]] if len(copies) > MOST_COPIES else copies)
    ]
    return sorted(kept, key=lambda label: list(KINDS).index(label.kind))[:MOST_NAMES]


def draw(model: Model, positions: Array, path: str | Path, names: bool = True) -> None:
    """Draw a machine in the pose `positions` (bodies, 3) as a PNG, SVG or PDF."""
    poses = with_ground(np.reshape(positions, (-1, 3)))
    scene = build_scene(model, poses[None])
    labels = labels_of(model, scene, poses) if names else []
    title = one_line(model.title, 120)
    with styled([title, *(label.text for label in labels)]):
        drawing = Drawing(title, scene, poses, labels)
        figure = Figure(figsize=(drawing.window.width / 72, (drawing.window.height + HEADER * bool(title)) / 72))
        figure.add_artist(drawing)
        save_figure(figure, path, dpi=110)
