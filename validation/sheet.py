"""The sheet on which one part of a subject records its claims, tables and figures."""

from __future__ import annotations

import io
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import EllipsisType
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

import sim

from .claims import Check, Claim, Mark, Verdict, miss
from .units import UNITS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

EXACT = 1e-5  # relative: how closely a simulation must meet a closed form
ROUNDED = 5e-3  # relative: a printed number of three digits
COLORS = ("#1f6fb5", "#d9730d", "#23905a", "#8a4fbf", "#c73e4d", "#148f9c", "#8c7a1c", "#5c6b7a")
STYLE = {
    "font.size": 9.5,
    "axes.prop_cycle": f"cycler(color={list(COLORS)})".replace("#", ""),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "grid.color": "#e8ebef",
    "legend.frameon": False,
    "lines.markersize": 4.5,
}

Value = float | None | EllipsisType  # None: it never happened. Ellipsis: the claim has no such value.


class Picture(NamedTuple):
    name: str
    caption: str
    png: bytes


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]


def _value(given: Value) -> float | None:
    return None if isinstance(given, EllipsisType) else math.nan if given is None else float(given)


@dataclass
class Sheet:
    """`full` says whether the long studies were asked for. `energy_error` is the worst of the sheet's runs."""

    full: bool = False
    claims: list[Claim] = field(default_factory=list)
    pictures: list[Picture] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    energy_error: float = 0.0

    def run(self, what: str | Path, parameters: Mapping[str, Any] | None = None, **settings: Any) -> sim.Result:
        """`sim.run`, with its warnings kept for the report. A poor audit is a miss."""
        result = sim.run(what, parameters, **settings)
        name = result.source.name
        self.energy_error = max(self.energy_error, result.audit.energy_error)
        self.warnings += [text for warning in result.warnings if (text := f"{name}: {warning}") not in self.warnings]
        if not result.audit.passed:
            self.claims.append(miss(f"audit of {name}", f"With {dict(parameters or {})}: {' '.join(result.warnings)}"))
        return result

    def claim(
        self,
        name: str,
        simulated: Value = ...,
        analytic: Value = ...,
        *,
        within: float = EXACT,
        absolute: float = 0.0,
        printed: float | None = None,
        printed_within: float = ROUNDED,
        differs: str = "",
        unit: str = "",
        mark: Mark = "ours",
        note: str = "",
    ) -> None:
        """A number. The simulated and analytic values must agree `within` a fraction, or an `absolute` amount.

        The printed one must agree with them too, unless `differs` gives the reason; and then it must not.
        """
        found, derived = _value(simulated), _value(analytic)
        known = [value for value in (found, derived, printed) if value is not None]
        if len(known) < 2 or (differs and printed is None) or unit not in UNITS:
            raise ValueError(f"the claim {name!r} needs two values, a known unit, and a printed value to differ from")
        checks = []
        if found is not None and derived is not None:
            checks.append(Check(name, found, derived, max(within * abs(derived), absolute)))
        if printed is not None:
            check = Check(f"{name}, as printed", known[0], printed, max(printed_within * abs(printed), absolute))
            if not differs:
                checks.append(check)
            elif check.passed or math.isnan(known[0]):
                checks.append(Check(f"{name}, differing from the printed value", 0.0, 1.0, 0.0))
        error = None if found is None else (found - known[1]) / (abs(known[1]) or 1.0)
        notes = " ".join(filter(None, (differs, note)))
        verdict = _verdict(checks, differs)
        exact = found is not None and derived is not None and checks[0].tolerance <= EXACT * (abs(derived) or 1.0)
        self.claims.append(
            Claim(name, verdict, mark, printed, derived, found, error, unit, notes, tuple(checks), exact)
        )

    def claim_all(
        self,
        name: str,
        simulated: ArrayLike,
        analytic: ArrayLike,
        *,
        within: float = EXACT,
        of_peak: bool = False,
        unit: str = "",
        mark: Mark = "ours",
        note: str = "",
    ) -> None:
        """Many numbers, of which the worst is shown. With `of_peak`, errors are fractions of the largest value."""
        found, derived = (np.asarray(values, dtype=float).ravel() for values in (simulated, analytic))
        if found.shape != derived.shape or not found.size:
            raise ValueError(f"the claim {name!r} has {found.size} simulated and {derived.size} analytic values")
        sizes = np.full(derived.size, np.abs(derived).max()) if of_peak else np.abs(derived)
        errors = (found - derived) / np.where(sizes == 0, 1.0, sizes)
        worst = int(np.argmax(np.abs(errors)))  # the first NaN, if there is one
        note = f"The worst of {found.size} values{', against their peak' * of_peak}. {note}".strip()
        allowed = within * float(sizes[worst])
        self.claim(name, found[worst], derived[worst], within=0.0, absolute=allowed, unit=unit, mark=mark, note=note)
        self.claims[-1] = replace(self.claims[-1], error=float(errors[worst]), exact=within <= EXACT)

    def statement(self, name: str, holds: bool, evidence: str, *, mark: Mark = "printed", differs: str = "") -> None:
        """A claim in words. It must hold, unless `differs` gives the reason; and then it must not."""
        check = Check(f"{name} (does not hold)" if differs else name, float(holds), float(not differs), 0.0)
        note = f"{differs} {evidence}".strip()
        self.claims.append(Claim(name, _verdict([check], differs), mark, note=note, checks=(check,)))

    def not_checkable(
        self,
        name: str,
        missing: str,
        *,
        printed: float | None = None,
        simulated: float | None = None,
        unit: str = "",
        mark: Mark = "printed",
    ) -> None:
        """A claim for which the source gives too little. `simulated` is the nearest figure of our own."""
        self.claims.append(Claim(name, "not checkable", mark, printed, simulated=simulated, unit=unit, note=missing))

    def table(self, title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
        self.tables.append(Table(title, list(header), [list(row) for row in rows]))

    @contextmanager
    def figure(self, name: str, caption: str, *, columns: int = 1, rows: int = 1) -> Iterator[list[Axes]]:
        """Panels to draw on, row by row. `name` is part of the picture's file name."""
        import matplotlib.style
        from matplotlib.figure import Figure

        with matplotlib.style.context(["default", STYLE]):
            figure = Figure(figsize=(min(3 + 3.6 * columns, 12), 0.6 + 3.1 * rows), layout="constrained")
            yield list(figure.subplots(rows, columns, squeeze=False).ravel())
            image = io.BytesIO()
            figure.savefig(image, format="png", dpi=110)
        self.pictures.append(Picture(name, caption, image.getvalue()))


def _verdict(checks: Sequence[Check], differs: str) -> Verdict:
    return "MISS" if not all(check.passed for check in checks) else "differs" if differs else "reproduced"
