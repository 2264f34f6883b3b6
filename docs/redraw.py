"""Makes the pictures of the README and the manual again: python docs/redraw.py"""

import tempfile
from pathlib import Path

from PIL import Image

from sim.cli import main

ROOT = Path(__file__).parent.parent
PICTURES = ROOT / "results" / "pictures"
GALLERY = ("pallet-locating", "knitting-cam", "sheet-delivery", "geneva-drive")
TILE, GUTTER = (800, 450), 6


def sim(*words):
    if code := main([str(word) for word in words]):
        raise SystemExit(code)


def save_small(image, path):
    """With 256 colours a drawing looks the same in a third of the bytes."""
    image.convert("RGB").quantize(256, kmeans=1, dither=Image.Dither.NONE).save(path, optimize=True)


def redraw(scratch):
    for page in sorted((ROOT / "docs" / "machines").glob("*.png")):
        sim("check", page.stem, "-o", scratch)
        save_small(Image.open(scratch), page)
    PICTURES.mkdir(parents=True, exist_ok=True)
    sheet = Image.new("RGB", (2 * TILE[0] + GUTTER, 2 * TILE[1] + GUTTER), "#d9dee4")
    for index, name in enumerate(GALLERY):
        sim("animate", name, "-o", scratch, "--size", f"{TILE[0]}x{TILE[1]}")
        sheet.paste(Image.open(scratch), (index % 2 * (TILE[0] + GUTTER), index // 2 * (TILE[1] + GUTTER)))
    sheet.save(PICTURES / "machines.png", optimize=True)
    sim("animate", "pallet-station", "-o", PICTURES / "frame.png")
    sim("animate", "pallet-locating", "-o", PICTURES / "pallet-locating.gif", "--to", "65 ms", "--fps", 12.5)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        redraw(Path(folder, "picture.png"))
