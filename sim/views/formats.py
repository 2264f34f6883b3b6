"""The kinds of file that pictures are written to. Light to import, so that a wrong name is refused before a run."""

from __future__ import annotations

from pathlib import Path

from sim.errors import refuse

PICTURES = ("png", "svg", "pdf")
VIDEOS = ("mp4", "gif", "png")  # a PNG is one frame
PAGES = ("html", "htm")


def format_of(path: str | Path, kinds: tuple[str, ...]) -> str:
    """The ending of a file's name, which must be one of `kinds`."""
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in kinds:
        endings = " or ".join(f".{kind}" for kind in kinds)
        raise refuse("-o", f"{Path(path).name!r} names no format that this picture has", f"End the name in {endings}.")
    return kind
