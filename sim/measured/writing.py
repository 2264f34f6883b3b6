"""CSV files that a spreadsheet opens as they were meant."""

from __future__ import annotations

import csv
import math
from collections.abc import Iterable, Sequence
from pathlib import Path

from sim.files import replacing

Cell = str | float | None


def safe_cell(text: str) -> str:
    """A spreadsheet runs a cell that starts like a formula; an apostrophe before it keeps it text."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r")) else text


def column_title(name: str, unit: str) -> str:
    return f"{name} [{unit}]" if unit else name


def _written(cell: Cell) -> str | float:
    if isinstance(cell, str):
        return safe_cell(cell)
    return "" if cell is None or math.isnan(cell) else cell


def write_csv(path: str | Path, header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> None:
    """Numbers keep all their digits, and a missing one is an empty cell."""
    # Spreadsheets take a file for UTF-8 only if it starts with a byte-order mark, which plain ASCII can do without.
    encoding = "utf-8" if all(title.isascii() for title in header) else "utf-8-sig"
    with replacing(path) as temporary, temporary.open("w", encoding=encoding, errors="replace", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(safe_cell, header))
        writer.writerows(map(_written, row) for row in rows)
