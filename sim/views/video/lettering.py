"""Text for the frames of a video. Laying out letters costs more than all the rest of a frame, so it is done once."""

from __future__ import annotations

import math
import re
import unicodedata
from functools import lru_cache

import numpy as np
from matplotlib.backend_bases import RendererBase
from matplotlib.colors import to_rgb

from sim.views.painter import Brush, Pixels, raster
from sim.views.scene.pieces import Box

ABOVE, BELOW, BESIDE = 1.3, 0.5, 0.3  # the room round a line of text, in font sizes


def _runs(text: str) -> list[str]:
    """Digits one by one, since they change from frame to frame. Text that runs from right to left is kept whole."""
    if any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in text):
        return [text]
    return re.findall(r"[0-9]|[^0-9]+", text)


class Lettering:
    """Keeps the ink of each run of text. Make and use it inside one `styled`."""

    def __init__(self, point: float) -> None:
        self.point = point
        self.ruler = Brush(raster(1, 1, point)[0])
        self.run = lru_cache(2000)(self._run)
        self.image = lru_cache(500)(self._image)

    def margins(self, size: float) -> tuple[int, int, int]:
        above, below, beside = (math.ceil(share * size * self.point) for share in (ABOVE, BELOW, BESIDE))
        return above, below, beside

    def width(self, text: str, size: float) -> int:
        return sum(self.run(run, size)[1] for run in _runs(text))

    def _run(self, text: str, size: float) -> tuple[Pixels, int]:
        """The ink with its margins, and the advance. Bars at both ends make the measure count spaces too."""
        advance = round(self.ruler.measure(f"|{text}|", size) - self.ruler.measure("||", size))
        above, below, beside = self.margins(size)
        renderer, pixels = raster(advance + 2 * beside, above + below, self.point)
        Brush(renderer).write(text, complex(beside, below), size)
        return pixels[..., 3].copy(), advance

    def _image(self, text: str, size: float, color: str) -> Pixels:
        """RGBA pixels, bottom row first."""
        above, below, beside = self.margins(size)
        image = np.zeros((above + below, self.width(text, size) + 2 * beside, 4), np.uint8)
        image[..., :3] = np.round(255 * np.array(to_rgb(color)))
        left = 0
        for run in _runs(text):
            ink, advance = self.run(run, size)
            place = image[::-1, left : left + ink.shape[1], 3]
            np.maximum(place, ink, out=place)
            left += advance
        return image


class QuickBrush(Brush):
    """A brush that stamps its text from a `Lettering`."""

    def __init__(self, renderer: RendererBase, lettering: Lettering, window: Box | None = None) -> None:
        super().__init__(renderer, window)
        self.lettering = lettering

    def within(self, window: Box) -> Brush:
        return QuickBrush(self.renderer, self.lettering, window)

    def measure(self, text: str, size: float) -> float:
        return self.lettering.width(text, size)

    def letter(self, text: str, at: complex, size: float, color: str) -> None:
        _, below, beside = self.lettering.margins(size)
        image = self.lettering.image(text, size, color)
        self.renderer.draw_image(self.context(), round(at.real) - beside, round(at.imag) - below, image)
