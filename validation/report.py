"""The findings of a validation, and their forms as data."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from .claims import VERDICTS, Claim, Verdict
from .sheet import Sheet
from .units import shown

COLUMNS = ("claim", "data", "unit", "printed", "analytic", "simulated", "error", "verdict")


class Section(NamedTuple):
    """One part's findings, and the time that they took."""

    title: str
    sheet: Sheet
    seconds: float


class Chapter(NamedTuple):
    """One subject's findings."""

    name: str
    title: str
    source: str
    sections: list[Section]

    @property
    def claims(self) -> list[Claim]:
        return [claim for section in self.sections for claim in section.sheet.claims]

    @property
    def counts(self) -> Counter[Verdict]:
        return Counter(claim.verdict for claim in self.claims)


def cells(claim: Claim) -> list[str]:
    """A claim under `COLUMNS`."""
    values = [shown(value, claim.unit) for value in (claim.printed, claim.analytic, claim.simulated)]
    error = "" if claim.error is None else "0" if claim.error == 0 else f"{claim.error:+.1e}".replace("+nan", "")
    return [claim.name, claim.mark, claim.unit, *values, error, claim.verdict]


@dataclass(frozen=True)
class Report:
    chapters: list[Chapter]
    full: bool

    def _claims(self) -> Iterator[tuple[str, Claim]]:
        """Each claim, after the names of its subject and part."""
        for chapter in self.chapters:
            for section in chapter.sections:
                yield from ((f"{chapter.name}: {section.title}", claim) for claim in section.sheet.claims)

    @property
    def misses(self) -> list[str]:
        """A line for each claim that is missed."""
        lines = []
        for place, claim in self._claims():
            for check in (check for check in claim.checks if not check.passed):
                found, expected, allowed = (shown(value, claim.unit) for value in check[1:])
                values = f"{found}, not {expected} ± {allowed} {claim.unit}".strip() + ". "
                lines.append(f"{place}: {check.name}: {values * (claim.error is not None)}{claim.note}".strip())
        return lines

    @property
    def passed(self) -> bool:
        return not self.misses

    @property
    def warnings(self) -> list[str]:
        sheets = (section.sheet for chapter in self.chapters for section in chapter.sections)
        return list(dict.fromkeys(warning for sheet in sheets for warning in sheet.warnings))

    @property
    def headline(self) -> str:
        counts = Counter(claim.verdict for _, claim in self._claims())
        reproduced, differing, open_, missed = (counts[verdict] for verdict in VERDICTS)
        return (
            f"{counts.total()} claims: {reproduced} reproduced, {differing} differing for a stated reason, "
            f"{open_} not checkable, {missed} missed."
        )

    @property
    def pictures(self) -> dict[str, bytes]:
        """Each figure as a PNG, by a file name."""
        return {
            f"{chapter.name}-{picture.name}.png": picture.png
            for chapter in self.chapters
            for section in chapter.sections
            for picture in section.sheet.pictures
        }

    def summary(self) -> dict[str, Any]:
        """What `sim validate --json` prints. `checks` are the comparisons that decide the `claims`."""
        keys = ("verdict", "mark", "printed", "analytic", "simulated", "error", "note")
        return {
            "passed": self.passed,
            "checks": [
                check._asdict() | {"name": f"{place}: {check.name}", "passed": check.passed}
                for place, claim in self._claims()
                for check in claim.checks
            ],
            "claims": [
                {"name": f"{place}: {claim.name}"} | {key: getattr(claim, key) for key in keys}
                for place, claim in self._claims()
            ],
            "warnings": self.warnings,
        }
