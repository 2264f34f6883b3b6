"""The terminal: tables, messages, JSON and a progress bar. Users' text is never read as markup or control codes."""

from __future__ import annotations

import io
import json
import math
import re
import sys
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

BAR_AFTER = 0.7  # seconds: shorter work shows no bar
PIPE_WIDTH = 200  # columns, where no terminal sets them
STYLES = {"pass": "green", "FAIL": "bold red"}  # of table cells with just this text


def tolerate_any_encoding() -> None:
    """A name in a script that the terminal lacks is printed escaped, not raised as an error."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def _printable(text: str) -> str:
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "\ufffd", text)


def _console(stderr: bool = False) -> Any:
    from rich.console import Console

    width = None if (sys.stderr if stderr else sys.stdout).isatty() else PIPE_WIDTH
    return Console(stderr=stderr, width=width, markup=False, emoji=False, highlight=False)


def say(text: str = "") -> None:
    print(_printable(text))


def heading(text: str) -> None:
    _console().print(_printable(text), style="bold")


def _labelled(label: str, colour: str, text: str) -> None:
    from rich.text import Text

    sys.stdout.flush()
    _console(stderr=True).print(Text.assemble((label, f"bold {colour}"), " ", _printable(text)), soft_wrap=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        _labelled("warning:", "yellow", warning)


def error(text: str) -> None:
    _labelled("error:", "red", text)


@contextmanager
def notices() -> Iterator[list[str]]:
    """Show at once what is logged, such as where an earlier file went, and keep it for the JSON."""
    import logging

    logged: list[str] = []

    class Handler(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            logged.append(record.getMessage())
            warn(logged[-1:])

    logging.getLogger("sim").addHandler(handler := Handler())
    try:
        yield logged
    finally:
        logging.getLogger("sim").removeHandler(handler)


def table(headers: Sequence[str], rows: Iterable[Sequence[str]], right: Collection[int] = ()) -> None:
    """The columns numbered in `right` are aligned right. A column that is empty in every row is left out."""
    from rich import box
    from rich.table import Table
    from rich.text import Text

    cells = list(rows)
    columns = [column for column in range(len(headers)) if any(row[column] for row in cells)]
    drawn = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for column in columns:
        justify: Any = "right" if column in right else "left"
        drawn.add_column(Text(_printable(headers[column])), justify=justify, overflow="fold")
    for row in cells:
        drawn.add_row(*(Text(_printable(row[column]), style=STYLES.get(row[column], "")) for column in columns))
    if columns:
        _console().print(drawn)


def number(value: float | None, scale: float = 1.0, digits: int = 7) -> str:
    """An SI value in a unit of `scale`."""
    return "none" if value is None else f"{value / scale + 0.0:.{digits}g}"


def percent(share: float, sign: str = "") -> str:
    """To two digits, and as 310 % rather than 3.1e+02 %."""
    return f"{float(f'{100 * share:.2g}'):{sign}g} %"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count} {noun if count == 1 else plural or noun + 's'}"


def _plain(value: Any) -> Any:
    """JSON has no NaN or infinity, and knows no NumPy type or path."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    return _plain(value.tolist()) if hasattr(value, "tolist") else str(value)


def print_json(value: Mapping[str, Any]) -> None:
    print(json.dumps(_plain(value), indent=2))


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """A function to call with the fraction done. A bar appears on a terminal once the work proves long."""
    started = time.monotonic()
    bar: Any = None

    def report(fraction: float) -> None:
        nonlocal bar
        if bar is None and time.monotonic() - started > BAR_AFTER and sys.stderr.isatty():
            bar = _bar(label)
        if bar is not None:
            bar.update(bar.task_ids[0], completed=fraction)

    try:
        yield report
    finally:
        if bar is not None:
            bar.stop()


def _bar(label: str) -> Any:
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    bar = Progress(*columns, console=_console(stderr=True), transient=True, redirect_stdout=False)
    bar.add_task(_printable(label), total=1.0)
    bar.start()
    return bar
