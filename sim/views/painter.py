"""Paints a scene straight onto a Matplotlib renderer. No artists are made, so a frame takes milliseconds."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby
from typing import Any, NamedTuple, cast

import numpy as np
from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_rgba
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Bbox, IdentityTransform
from numpy.typing import ArrayLike, NDArray

from sim.model.elements import GROUND
from sim.model.piecewise import Array
from sim.views.scene import paths
from sim.views.scene.paths import Points
from sim.views.scene.pieces import GLYPH_PIXELS, SYMBOL_PIXELS, Box, Scene
from sim.views.style import INK, MUTED, PAPER, amount, one_line, round_down, shade

Pixels = NDArray[np.uint8]

CLEAR = (0.0, 0.0, 0.0, 0.0)
IDENTITY = IdentityTransform()


def raster(width: int, height: int, point: float) -> tuple[RendererBase, Pixels]:
    """A renderer with `point` pixels to the point, and a live view of its RGBA pixels, top row first."""
    renderer = cast(Any, RendererAgg)(width, height, 72 * point)
    return renderer, np.asarray(renderer.buffer_rgba())


class Camera(NamedTuple):
    """The world's point `center` appears in the middle of `window`, at `scale` pixels to the metre. y is up in both."""

    window: Box
    center: complex
    scale: float

    def to_screen(self, world: ArrayLike) -> Points:
        return np.asarray(self.window.center + (np.asarray(world) - self.center) * self.scale)


class Brush:
    """Draws in pixels, clipped to a window. Line widths and font sizes are in points, each `point` pixels."""

    def __init__(self, renderer: RendererBase, window: Box | None = None) -> None:
        self.renderer = renderer
        self.point = float(np.asarray(renderer.points_to_pixels(1.0)))
        self.clip = None if window is None else Bbox(paths.as_pairs(window))

    def within(self, window: Box) -> Brush:
        return Brush(self.renderer, window)

    def context(self) -> GraphicsContextBase:
        context = self.renderer.new_gc()
        context.set_clip_rectangle(self.clip)
        context.set_joinstyle("round")
        context.set_snap(False)
        return context

    def draw(self, path: Path, fill: str | None, stroke: str | None = None, width: float = 1, alpha: float = 1) -> None:
        context = self.context()
        context.set_foreground(to_rgba(stroke, alpha) if stroke else CLEAR)
        context.set_linewidth(width if stroke else 0)
        self.renderer.draw_path(context, path, IDENTITY, to_rgba(fill, alpha) if fill else None)
        context.restore()

    def measure(self, text: str, size: float) -> float:
        return self.renderer.get_text_width_height_descent(text, FontProperties(size=size), False)[0]

    def fitted(self, text: str, size: float, room: float) -> str:
        """The text, cut short if it is wider than `room`."""
        while len(text) > 2 and (width := self.measure(text, size)) > room:
            text = one_line(text, max(2, min(len(text) - 1, int(len(text) * room / width) + 1)))
        return text

    def write(
        self, text: str, at: complex, size: float, color: str = INK, align: float = 0, backed: bool = False
    ) -> None:
        """`at` is on the baseline; `align` is 0 for its left end and 1 for its right."""
        width = self.measure(text, size) if align or backed else 0.0
        at -= align * width
        if backed:
            height = size * self.point
            self.draw(
                paths.box(at, 1, (-0.2 * height, width + 0.2 * height), (-0.3 * height, height)), PAPER, alpha=0.8
            )
        self.letter(text, at, size, color)

    def letter(self, text: str, at: complex, size: float, color: str) -> None:
        context = self.context()
        context.set_foreground(color)
        y = self.renderer.get_canvas_width_height()[1] - at.imag if self.renderer.flipy() else at.imag
        self.renderer.draw_text(context, at.real, y, text, FontProperties(size=size), 0.0)
        context.restore()

    def arrow(self, tip: complex, vector: complex, color: str) -> None:
        length = abs(vector)
        head = min(11 * self.point, 0.7 * length)
        half = np.array([0, -head + 0.45j * head, -head + 0.13j * head, -length + 0.13j * head])
        self.draw(paths.polygon(tip + vector / length * np.append(half, half[:0:-1].conj())), color, PAPER, 0.6)

    def scale_bar(self, camera: Camera) -> None:
        length = round_down(min(camera.window.width / 4, 120 * self.point) / camera.scale)
        start, tick = camera.window.low + (12 + 11j) * self.point, 4j * self.point
        end = start + length * camera.scale
        self.write(amount(length, "m"), end + 7 * self.point, 11, MUTED, backed=True)
        self.draw(paths.line([start + tick, start, end, end + tick]), None, shade(MUTED, -0.2), 1.3)


class Painter:
    """`still` counts the pieces at the back that never move, which a fixed camera needs to paint only once."""

    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        pieces = scene.pieces
        self.fills = np.array([to_rgba(piece.fill) if piece.fill else CLEAR for piece in pieces])
        self.strokes = np.array([to_rgba(piece.stroke) if piece.stroke else CLEAR for piece in pieces])
        self.widths = np.array([piece.width if piece.stroke else 0.0 for piece in pieces])
        self.glyphs = np.array([piece.glyph for piece in pieces], dtype=bool)
        self.symbols = np.array([piece.symbol for piece in pieces], dtype=bool)
        self.reaches = np.array([np.abs(piece.path.vertices).max(axis=0) for piece in pieces]).reshape(-1, 2)
        self.patterned = [piece.hatched or bool(piece.dashes) for piece in pieces]
        moves = [piece.spot.body != GROUND or piece.reach is not None or piece.belt is not None for piece in pieces]
        self.still = [*moves, True].index(True)

    def paint(
        self, brush: Brush, camera: Camera, poses: Array, belts: Sequence[float] | Array = (), part: slice = slice(None)
    ) -> None:
        """Paint the pieces in `part`. `belts` holds how far each belt has run."""
        origin, x_axis, y_axis = self.scene.placements(poses)
        origin = camera.to_screen(origin)
        scales = np.where(self.glyphs, min(camera.scale, GLYPH_PIXELS * brush.point / self.scene.unit), camera.scale)
        x_axis, y_axis = x_axis * scales, y_axis * scales
        matrices = np.zeros((len(origin), 3, 3))
        matrices[:, :2] = paths.as_pairs(np.column_stack([x_axis, y_axis, origin])).swapaxes(1, 2)
        matrices[:, 2, 2] = 1
        radii = self.reaches[:, 0] * np.abs(x_axis) + self.reaches[:, 1] * np.abs(y_axis)
        shown = np.abs(origin - camera.window.center) < radii + camera.window.size
        unit = self.scene.unit * camera.scale / brush.point
        if unit > SYMBOL_PIXELS:
            shown &= ~self.symbols
        widths = self.widths * min(1.0, max(0.35, unit / 4))  # thinner lines keep a crowded machine readable
        indices = np.arange(len(origin))[part][shown[part]].tolist()
        for patterned, group in groupby(indices, self.patterned.__getitem__):
            if patterned:
                for index in group:
                    self._paint_patterned(brush, index, matrices[index], widths[index], camera.scale, belts)
            else:
                self._paint_plain(brush, list(group), matrices, widths, self.fills)
        if unit > SYMBOL_PIXELS / 3:  # hidden edges too, so that one shape is seen to dent another
            edges = [index for index in indices if self.fills[index, 3]]
            self._paint_plain(brush, edges, matrices, widths / 2, 0 * self.fills)

    def _paint_plain(self, brush: Brush, indices: list[int], matrices: Array, widths: Array, fills: Array) -> None:
        context = brush.context()
        figures = [self.scene.pieces[index].path for index in indices]
        colors = fills[indices], self.strokes[indices]
        lines = widths[indices], [(0, None)], [True], [None], "screen"
        renderer: Any = brush.renderer
        renderer.draw_path_collection(
            context, IDENTITY, figures, matrices[indices], np.zeros((1, 2)), IDENTITY, *colors, *lines
        )
        context.restore()

    def _paint_patterned(
        self, brush: Brush, index: int, matrix: Array, width: float, scale: float, belts: Sequence[float] | Array
    ) -> None:
        piece, context = self.scene.pieces[index], brush.context()
        context.set_foreground(tuple(self.strokes[index]))
        context.set_linewidth(width)
        if piece.hatched:
            context.set_hatch("/////")
            context.set_hatch_color(to_rgba(shade(MUTED, 0.3)))
        elif piece.belt is None:
            context.set_dashes(0, piece.dashes)
        else:
            # The path runs counter-clockwise and the belt clockwise, so the pattern's offset grows with the travel.
            offset = (belts[piece.belt] if len(belts) else 0.0) % sum(piece.dashes)
            context.set_dashes(offset * scale / brush.point, [dash * scale / brush.point for dash in piece.dashes])
        fill = tuple(self.fills[index]) if piece.fill else None
        brush.renderer.draw_path(context, piece.path, Affine2D(matrix), fill)
        context.restore()
