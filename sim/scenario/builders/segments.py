"""Lists of segments, which may be repeated and grouped, written out one by one."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from sim.scenario.entry import Entry


def written_out(owner: Entry[Any], kinds: Mapping[str, tuple[str, ...]]) -> Iterator[tuple[str, Entry[Any]]]:
    """Each segment with its kind. `kinds` holds the further keys that each kind takes."""
    extras = {key for keys in kinds.values() for key in keys}
    for place, table in enumerate(owner.table.segments):
        entry = owner.inner(table, "segments", place)
        kind = entry.one_of((*kinds, "segments"))
        entry.forbid(extras.difference(kinds.get(kind, ())), f"beside `{entry.spelling(kind)}`")
        for _, copy in entry.copies("segments"):
            if kind == "segments":
                yield from written_out(copy, kinds)
            else:
                yield kind, copy
