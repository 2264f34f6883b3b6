"""Where named things are kept while a scenario is built."""

from __future__ import annotations

from collections.abc import Callable, Collection
from typing import Generic, TypeVar

from sim.scenario.faults import already_reported, fault, quoted, suggest

T = TypeVar("T")
Other = TypeVar("Other")


class Family(Generic[T]):
    """The elements of one kind, in the order of the file. A repeated one has the members NAME[0], NAME[1], ..."""

    def __init__(self, kind: str, declared: Collection[str], owner: str = "") -> None:
        self.kind = kind
        self.owner = owner
        self.declared = declared
        self.members: dict[str, T] = {}
        self.counts: dict[str, int] = {}
        self.optional: set[str] = set()
        self.failed: set[str] = set()

    def find(self, name: str, index: int | None = None) -> T:
        member = name if index is None else f"{name}[{index}]"
        if member in self.members:
            return self.members[member]
        if name in self.failed:
            raise already_reported()
        if name not in self.declared:
            owner = f" on {self.owner!r}" if self.owner else ""
            raise fault(f"there is no {self.kind} {quoted(name)}{owner}", suggest(name, self.declared))
        if name in self.optional and name not in self.members and (index is not None or not self.counts.get(name)):
            raise fault(f"the {self.kind} {member!r} is left out by its only_if", "Give this the same only_if.")
        if name in self.members:
            raise fault(f"the {self.kind} {name!r} is not repeated", "Leave out the index, or give it a count.")
        if name not in self.counts or (index is not None and 0 <= index < self.counts[name]):
            raise fault(f"the {self.kind} {name!r} cannot be used here", "Use parameters in its place.")
        if index is None:
            raise fault(f"the {self.kind} {name!r} is repeated", f"Say which one, as in {name}[0] or {name}[i].")
        raise fault(
            f"there is no {member}: the count is {self.counts[name]} and the first index is 0",
            "To close a ring, write the index as in mod(i + 1, n).",
        )

    def mapped(self, convert: Callable[[str, T], Other]) -> Family[Other]:
        family: Family[Other] = Family(self.kind, self.declared, self.owner)
        family.members = {name: convert(name, member) for name, member in self.members.items()}
        family.counts, family.optional, family.failed = self.counts, self.optional, self.failed
        return family

    def left_out(self, name: str) -> bool:
        return name in self.optional and name not in self.members and name not in self.counts

    def indices(self, name: str) -> list[int]:
        """The indices that NAME[*] stands for."""
        if name in self.failed:
            raise already_reported()
        if name not in self.counts:
            self.find(name, 0)
        return [index for index in range(self.counts[name]) if f"{name}[{index}]" in self.members]


class Definitions(Generic[T]):
    """Things that may refer to each other in any order, so that each is worked out when it is first needed.

    `define` returns None for one that is faulty, having reported why.
    """

    def __init__(self, declared: Collection[str], define: Callable[[str], T | None], pending: list[str]) -> None:
        self.declared = declared
        self.define = define
        self.pending = pending  # shared by all kinds, since a circle can pass through several
        self.known: dict[str, T | None] = {}
        self.started: dict[str, int] = {}

    def __contains__(self, name: str) -> bool:
        return name in self.declared

    def attempt(self, name: str) -> T | None:
        if name in self.known:
            return self.known[name]
        if name in self.started:
            circle = " -> ".join([*self.pending[self.started[name] :], name])
            raise fault(f"the definitions are cyclic: {circle}", "Give one of them a value of its own.")
        self.started[name] = len(self.pending)
        self.pending.append(name)
        try:
            self.known[name] = self.define(name)
        finally:
            del self.pending[self.started.pop(name) :]
        return self.known[name]

    def __getitem__(self, name: str) -> T:
        found = self.attempt(name)
        if found is None:
            raise already_reported()
        return found
