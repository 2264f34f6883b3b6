"""A study may have taken hours, so its files are never written over: an earlier one moves to a free name."""

from __future__ import annotations

import filecmp
import itertools
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sim.files import replacing


def free_name(path: Path) -> Path:
    names = (path.with_name(f"{path.stem}.earlier-{number}{path.suffix}") for number in itertools.count(1))
    return next(name for name in names if not name.exists())


@contextmanager
def keeping_earlier(path: Path) -> Iterator[Path]:
    """As `replacing`, but a different file of that name is kept, and the user is told where."""
    with replacing(path) as temporary:
        yield temporary
        if path.is_file() and path.stat().st_size and not filecmp.cmp(path, temporary, shallow=False):
            kept = path.rename(free_name(path))
            logging.getLogger("sim").warning("The earlier %s is kept as %s.", path, kept)
