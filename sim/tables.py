"""Tables of numbers, as spreadsheets and instruments save them.

The separator, the decimal mark and the header are found from the contents. What could be read in two ways is refused.
"""

from __future__ import annotations

import csv
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from sim import limits
from sim.errors import InputError, Problem
from sim.model.piecewise import Array
from sim.scenario.faults import quoted
from sim.scenario.typography import plain_text
from sim.scenario.units import UNITS
from sim.text import check_size, decode

SAMPLE_LINES = 1000  # from which the layout is judged
SEPARATORS = ("\t", ";", "|", ",", " ")  # where two fit equally, the earlier is meant

_FULL_WIDTH = {ord(sign) + 0xFEE0: sign for sign in "0123456789+-.()[]/%"}  # but no separator, which may be text
_MISSING = {"", "-", "--", "nan", "na", "n/a", "#n/a", "null", "none", "#н/д"}
_NUMBER = re.compile(r"[-+]?(?:\d+|\d{1,3}(?:[ ',.]\d{3})+)?(?:[.,]\d*)?(?<=[\d.,])(?:[eE][-+]?\d+)?")
_QUANTITY = re.compile(r"(.*?\d) ?((?![eE][-+\d])(?:[^\W\d]|[°%])\S*)")
_THOUSANDS = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+") for mark in ",."}
_OTHER_UNITS = {"V", "mV", "A", "mA", "В", "мВ", "Volt", "volt", "Volts", "second", "Second", "seconds", "Seconds"}
_HEADINGS = [
    re.compile(r"(.*?) *\[([^\[\]]*)\]"),
    re.compile(r"(.*?) +\((.*)\)"),
]
_LOOSE_HEADING = re.compile(
    r"(.+?)(?: in |, *| */ *|[_ (])([^\s,_]+?)\)?"
)  # trusted only where the unit is a known one

Row = tuple[int, list[str]]  # the number of a line, and its cells


@dataclass(frozen=True)
class Table:
    """`values` has a column for each name, in that column's unit as written. An empty cell is NaN."""

    names: list[str]
    units: list[str]
    values: Array


def read_table(data: bytes, name: str) -> Table:
    check_size(name, len(data), limits.TABLE_BYTES)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise _mistake(name, None, "this is a workbook, not a text table", "Save the sheet as CSV.")
    lines = decode(data, name).split("\n")
    try:
        separator = max(SEPARATORS, key=lambda candidate: _fitness(_rows(lines[:SAMPLE_LINES], candidate)))
        rows = list(_rows(lines, separator))
    except csv.Error:
        raise _mistake(name, None, "a cell is too long, or a quote is never closed", "Check the file.") from None
    cell_units = _take_units_from_cells(rows)
    numeric = _numeric_columns(rows, name)
    first = next(index for index, (_, cells) in enumerate(rows) if _starts_data(cells, numeric))
    while first and _is_flawed_data(rows[first - 1][1], numeric, rows[first - 2][1] if first > 1 else []):
        first -= 1
    headings = _headings(rows[:first], numeric, separator, name)
    body = _body(rows, first, numeric)
    width = max(len(headings), numeric[-1] + 1)
    if separator == "," and headings and (long := next((row for row in body if len(row[1]) > width), None)):
        raise _mistake(name, long[0], "this row has more cells than the header", _DECIMAL_COMMA)
    headings += [("", "")] * (width - len(headings))
    kept = [column for column in range(width) if column in numeric or headings[column][0]]
    columns = [[cells[column] if column < len(cells) else "" for _, cells in body] for column in kept]
    reader = _Numbers(name, [line for line, _ in body], columns)
    return Table(
        [headings[column][0] or f"column {place + 1}" for place, column in enumerate(kept)],
        [_one_unit(headings[column], cell_units.get(column, ""), name, rows[first][0]) for column in kept],
        np.column_stack([reader.column(cells, column in numeric) for column, cells in zip(kept, columns, strict=True)]),
    )


_DECIMAL_COMMA = "If commas mark decimals, part the columns with semicolons."


def _mistake(name: str, line: int | None, rule: str, remedy: str) -> InputError:
    return InputError(Problem("", rule, remedy, name, line))


def _rows(lines: Iterable[str], separator: str) -> Iterator[Row]:
    """The rows that are not empty, with no empty cells at their ends."""
    tidy = (line if line.isascii() else _tidy(line, separator) for line in lines)
    if separator == " ":  # a unit in brackets belongs to the name before it
        tidy = (re.sub(r" +(?=[\[(])", "\xa0", line.expandtabs().strip().removeprefix("#").strip()) for line in tidy)
    reader = csv.reader((line + "\n" for line in tidy), delimiter=separator, skipinitialspace=True)
    for cells in reader:
        cells = [cell.strip().replace("\xa0", " ") for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield reader.line_num, cells


def _tidy(line: str, separator: str) -> str:
    line = line.translate(_FULL_WIDTH)
    line = re.sub(
        "[\u200b\u200e\u200f\ufeff]", "", line.replace("\u2212", "-").replace("\u2013", "-").replace("’", "'")
    )
    return re.sub(r"[^\S\t ]", "\xa0" if separator == " " else " ", line)


def _is_number(cell: str) -> bool:
    return len(cell) < 100 and bool(_NUMBER.fullmatch(cell)) and any(map(str.isdigit, cell))


def _with_unit(cell: str) -> tuple[str, str] | None:
    """The two parts of "0.5 ms"."""
    found = _QUANTITY.fullmatch(cell) if len(cell) < 100 else None
    return (found[1], found[2]) if found and _is_number(found[1]) and _is_unit(found[2]) else None


def _take_units_from_cells(rows: list[Row]) -> dict[int, str]:
    """Where most cells of a column end in one unit, take it off them. A cell with another stays as it is."""
    sample = [cells for _, cells in rows[-SAMPLE_LINES:]]
    parts = ((column, _with_unit(cell)) for cells in sample for column, cell in enumerate(cells))
    counts = Counter((column, found[1]) for column, found in parts if found)
    plain = Counter(column for cells in sample for column, cell in enumerate(cells) if _is_number(cell))
    units = {column: unit for (column, unit), count in counts.most_common()[::-1] if count > plain[column]}
    for column, unit in units.items():
        for _, cells in rows:
            if column < len(cells) and _is_number(number := cells[column].removesuffix(unit).rstrip()):
                cells[column] = number
    return units


def _one_unit(heading: tuple[str, str], other: str, name: str, line: int) -> str:
    """A column's unit, which the table may give twice."""
    if heading[1] and other not in ("", "-") and plain_text(other) != plain_text(heading[1]):
        raise _mistake(name, line, f"{quoted(heading[0])} is in {heading[1]}, but here in {other}", "Mend one of them.")
    return heading[1] or other


def _fitness(rows: Iterable[Row]) -> float:
    """How well a separator splits the lines into numbers."""
    shares = ((sum(bool(_is_number(c) or _with_unit(c)) for c in cells), sum(map(bool, cells))) for _, cells in rows)
    return sum(numbers / filled for numbers, filled in shares if numbers > 1)


def _numeric_columns(rows: list[Row], name: str) -> list[int]:
    """The columns that hold numbers in most rows of data."""
    sample = [*islice(rows, SAMPLE_LINES), *rows[SAMPLE_LINES:][-SAMPLE_LINES:]]
    patterns = [tuple(column for column, cell in enumerate(cells) if _is_number(cell)) for _, cells in sample]
    counts = Counter([pattern for pattern in patterns if len(pattern) > 1] or filter(None, patterns))
    if not counts:
        raise _mistake(
            name, None, "no row of numbers was found", "Give columns of plain numbers, with units in the header."
        )
    return list(max(counts, key=lambda pattern: (counts[pattern], len(pattern))))


def _starts_data(cells: list[str], numeric: list[int]) -> bool:
    """Whether a row opens with a number in the first numeric column and is no lone number in a title."""
    filled = [column for column in numeric if column < len(cells) and cells[column]]
    return filled[:1] == numeric[:1] and _is_number(cells[numeric[0]]) and len(filled) >= min(2, len(numeric))


def _is_flawed_data(cells: list[str], numeric: list[int], above: list[str]) -> bool:
    """Whether a row just above the data is data with a bad or empty cell, and no title such as "Points,1200"."""
    own = [cells[column] if column < len(cells) else "" for column in numeric]
    others = [cell for cell in own if not _is_number(cell)]
    if len(others) == len(own) or len(cells) < numeric[-1]:
        return False
    if all(cell.lower() in _MISSING or re.match(r"[-+]?(?:\d|inf$)|#[A-ZА-Я]", cell) for cell in others):
        return len(cells) > 1 or len(above) == len(numeric)
    return len(others) == 1 and len(cells) == len(above) and any(_heading(cell)[1] for cell in above)


def _body(rows: list[Row], first: int, numeric: list[int]) -> list[Row]:
    """The rows of data, without comments, repeated headers, and any totals or notes below."""
    above, lead = [cells for _, cells in rows[:first]], numeric[0]
    body = [row for row in rows[first:] if not row[1][0].startswith(("# ", "//")) and row[1] not in above[-2:]]
    while not re.match(r"[-+.,]?\d", "".join(body[-1][1][lead : lead + 1])):
        body.pop()
    return body


def _is_unit(text: str) -> bool:
    symbols = re.split(r"[*/ ]", re.sub(r"\^-?[\d.]+", "", plain_text(text).removeprefix("1/")))
    return all(symbol in UNITS or symbol in _OTHER_UNITS for symbol in symbols)


def _heading(cell: str) -> tuple[str, str]:
    """The name and the unit in "x [mm]", "x (mm)", "x, mm", "x / mm" or "x_mm"."""
    cell = " ".join(cell.split()).removeprefix("#").strip()
    cell = cell[1:] if cell[:2] in ("'=", "'+", "'-", "'@") else cell
    for pattern in _HEADINGS:
        if (found := pattern.fullmatch(cell)) and not (found[2].isdigit() and found[2] != "1"):
            return found[1], found[2].strip()
    found = _LOOSE_HEADING.fullmatch(cell) if len(cell) < 200 else None
    # After a bare space or underscore, a single letter is as likely a subscript as a unit: F_t, v_h.
    if found and _is_unit(found[2]) and not (cell[found.end(1)] in "_ " and found[2] in ("t", "h", "g", "in", "min")):
        return found[1], found[2]
    return cell, ""


def _headings(above: list[Row], numeric: list[int], separator: str, name: str) -> list[tuple[str, str]]:
    """The name and unit of each column, from the last row or two above the data that span it."""
    rows = [row for row in above if len(row[1]) >= min(2, len(numeric)) and re.search(r"\w|°|%", "".join(row[1]))]
    if not rows:
        return []
    line, last = rows[-1]
    if (
        separator == ","
        and len(last) <= numeric[-1]
        and not _is_number(last[-1])
        and numeric[-1] + 1 >= 2 * len(last) - 1
    ):
        raise _mistake(name, line, "the header has fewer cells than the rows below it", _DECIMAL_COMMA)
    units = [cell.strip("[]()") for cell in last]
    in_units_row = all(not unit or unit in "-1" or _is_unit(unit) for unit in units)
    if in_units_row and len(rows) > 1 and len(rows[-2][1]) >= max(len(last), numeric[-1] + 1):
        units += [""] * len(rows[-2][1])
        headings = zip(map(_heading, rows[-2][1]), units, strict=False)
        return [(heading[0], _one_unit(heading, unit, name, line)) for heading, unit in headings]
    return [_heading(cell) for cell in last]


class _Numbers:
    """Turns cells into numbers, with the one decimal mark that the whole table uses."""

    def __init__(self, name: str, lines: list[int], columns: list[list[str]]) -> None:
        self.name, self.lines = name, lines
        self.marks = {mark for mark in ".," if any(_shows_decimal(cell, mark) for cells in columns for cell in cells)}

    def column(self, cells: list[str], numeric: bool) -> Array:
        if len(self.marks) < 2:
            try:
                plain = (cell.replace(".", "?").replace(",", ".") for cell in cells) if "," in self.marks else cells
                values = np.fromiter(map(float, plain), float, len(cells))
                if not np.isinf(values).any():
                    return values
            except ValueError:
                pass
        if not numeric and not any(map(_is_number, cells)):
            return np.full(len(cells), math.nan)
        return np.array([self.number(cell, line, numeric) for cell, line in zip(cells, self.lines, strict=True)])

    def number(self, cell: str, line: int, numeric: bool) -> float:
        if not _is_number(cell):
            if numeric and cell.lower() not in _MISSING:
                remedy = "Give the whole column in one unit." if _with_unit(cell) else "Mend the cell, or empty it."
                raise _mistake(self.name, line, f"{quoted(cell)} is not a number", remedy)
            return math.nan
        text = cell.replace(" ", "").replace("'", "")
        own = {mark for mark in ".," if _shows_decimal(text, mark)}
        if not own and text.count(",") + text.count(".") == 1:  # as 1,200 or 1.200
            own = {","} if "," in text else {"."}
            if own != (self.marks or {"."}) and (self.marks != {"."} or "." in text):
                rule = f"{cell!r} is ambiguous: the mark may part decimals or thousands"
                raise _mistake(self.name, line, rule, "Save the table with decimal points and no marks for thousands.")
            own = self.marks or own
        grouping = {".", ","} - own
        try:
            value = float("".join(sign for sign in text if sign not in grouping).replace(",", "."))
        except ValueError:
            value = math.inf
        if math.isinf(value):
            raise _mistake(self.name, line, f"{quoted(cell)} is not a finite number", "Mend the cell, or empty it.")
        return value


def _shows_decimal(cell: str, mark: str) -> bool:
    """Whether `mark` can only be the decimal mark in this cell."""
    if mark not in cell or cell.rfind(mark) < cell.rfind("," if mark == "." else ".") or cell.count(mark) > 1:
        return False
    return _is_number(cell) and not _THOUSANDS[mark].fullmatch(cell)
