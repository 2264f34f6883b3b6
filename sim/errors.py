"""The two ways in which a command fails: bad input (exit code 2) and a run that cannot go on (exit code 3)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Problem:
    """One mistake: the key or option at fault, the rule that it breaks, and what to do."""

    key: str
    rule: str
    remedy: str
    file: str | None = None
    line: int | None = None

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line) if part is not None)
        subject = ": ".join(part for part in (place, self.key, self.rule.rstrip(".")) if part)
        return f"{subject}. {self.remedy}"


class InputError(ValueError):
    """A file, parameter or option is wrong. `problems` lists every mistake found."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def refuse(key: str, rule: str, remedy: str) -> InputError:
    """The error for a single mistake, ready to raise."""
    return InputError(Problem(key, rule, remedy))


class SimulationError(RuntimeError):
    """The run could not go on. `result` is the incomplete `Result` up to that time."""

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a run; `result` holds what was computed. A loop that goes on after failed runs still ends."""

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result
