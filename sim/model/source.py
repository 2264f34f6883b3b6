"""Where a model came from: all that is needed to build it again, in any process and on any machine."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Source:
    """`overrides` are written as for `--set`. `files` holds the tables that the text names, by the name used."""

    name: str
    text: str
    overrides: dict[str, str] = field(default_factory=dict)
    files: dict[str, bytes] = field(default_factory=dict)
    path: str | None = None
