"""Frames to MP4 or GIF, through the ffmpeg that imageio-ffmpeg carries. It encodes while the next frame is drawn."""

from __future__ import annotations

import os
import subprocess
import tempfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

import imageio_ffmpeg
import numpy as np
from PIL import Image

from sim.errors import refuse
from sim.files import replacing
from sim.views.painter import Pixels
from sim.views.video.options import Format

H264 = (
    "-vf scale=out_color_matrix=bt709:flags=fast_bilinear -pix_fmt yuv420p -c:v libx264 -preset superfast -crf 19"
    " -colorspace bt709 -color_primaries bt709 -color_trc bt709 -movflags +faststart -f mp4"
)
GIF = "-lavfi paletteuse=dither=none:diff_mode=rectangle -f gif"
PALETTE_FRAMES = 8


def encode(
    path: str | Path,
    video: Format,
    draw: Callable[[int], Pixels],
    frames: int,
    progress: Callable[[float], None] | None,
) -> None:
    """`draw` gives the RGBA pixels of a frame by its number."""
    with replacing(path) as temporary, tempfile.TemporaryDirectory() as folder:
        source = f"-y -v error -f rawvideo -pix_fmt rgba -s {video.width}x{video.height} -r {video.fps} -i -".split()
        if video.kind == "gif":
            samples = np.linspace(0, frames - 1, PALETTE_FRAMES).astype(int)
            _palette(draw(frame) for frame in samples).save(palette := Path(folder, "palette.png"))
            source += ["-i", f"file:{palette}"]
        threads = max(1, (os.cpu_count() or 1) - 1)  # one core draws
        command = [
            *source,
            "-threads",
            str(threads),
            *(GIF if video.kind == "gif" else H264).split(),
            f"file:{temporary}",
        ]
        with Path(folder, "log").open("w+", errors="replace") as log:
            process = subprocess.Popen([imageio_ffmpeg.get_ffmpeg_exe(), *command], stdin=subprocess.PIPE, stderr=log)
            assert process.stdin
            try:
                with suppress(BrokenPipeError), process.stdin as pipe:  # the log says why it broke
                    for frame in range(frames):
                        pipe.write(draw(frame).data)
                        if progress:
                            progress(frame / frames)
                process.wait()
            finally:
                process.kill()
                process.wait()
            log.seek(0)
            said = log.read().strip()
        if process.returncode or said:
            reason = said.splitlines()[-1].rpartition(": ")[2] if said else f"status {process.returncode}"
            remedy = "Check that the folder can be written to and that the disk has room."
            raise refuse(str(path), f"the video could not be written ({reason})", remedy)


def save_frame(path: str | Path, pixels: Pixels) -> None:
    with replacing(path) as temporary:
        Image.fromarray(pixels).convert("RGB").save(temporary, "png")


def _palette(frames: Iterable[Pixels]) -> Image.Image:
    """256 colours as ffmpeg wants them: a 16 by 16 picture. Found beforehand, so that no frame has to be kept."""
    pixels = np.vstack([frame[::2, ::2, :3].copy() for frame in frames])
    image = Image.fromarray(pixels)
    # The commonest colours are kept as they are, and the other half of the palette covers all the rest.
    found, counts = np.unique(np.asarray(image.convert("RGBX")).view(np.uint32), return_counts=True)
    common = found[np.argsort(-counts)[:128]].view(np.uint8).reshape(-1, 4)[:, :3].tobytes()
    others = bytes(image.quantize(127, Image.Quantize.MAXCOVERAGE).getpalette() or [])
    return Image.frombytes("RGB", (16, 16), (common + others).ljust(768, b"\xff")[:768])
