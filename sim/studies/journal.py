"""The journal of a study under way: one line of JSON for the study, then one for each run as it ends.

Lines are only ever appended, so a kill can damage the last one at most, and that run is simply made again.
"""

from __future__ import annotations

import json
import logging
import os
import sys
import time
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sim import limits
from sim.errors import refuse
from sim.studies.keeping import free_name
from sim.studies.runs import Comparison, Design, Outcome

Identity = dict[str, Any]  # all that decides a study's results, by the names that its user knows

MARK = "mechsim study journal"
SYNC_SECONDS = 2.0  # every line reaches the system at once; this bounds what a power cut loses
ABSENT = -1


def require_same_study(path: Path, found: Identity, wanted: Identity) -> None:
    differing = [key for key in wanted | found if found.get(key) != wanted.get(key)]
    if differing:
        raise refuse(
            "--resume",
            f"{path} belongs to another study, which differs in: {', '.join(differing)}",
            "Repeat that study's command to resume it, or leave out --resume, or choose another output file.",
        )


class Journal:
    """Only each run's place in the file is held in memory."""

    def __init__(self, path: Path, identity: Identity, resume: bool) -> None:
        self.path = path
        self.runs = 0
        self._places = array("q")
        self._synced = time.monotonic()
        with self._writing():
            self._open()
            try:
                self._take_over(identity, resume)
            except BaseException:
                self._file.close()
                raise

    def recall(self, number: int, design: Design) -> Outcome | None:
        """The outcome of an earlier attempt at this very run."""
        if number >= len(self._places) or self._places[number] == ABSENT:
            return None
        self._file.seek(self._places[number])
        entry = _entry(self._file.readline())
        return entry[2] if entry is not None and entry[1] == design else None

    def record(self, number: int, design: Design, outcome: Outcome) -> None:
        with self._writing():
            self._append({"run": number, "design": design, **vars(outcome)})
        self.runs += 1

    def close(self, *, finished: bool) -> None:
        """A journal is removed once its study's file is in place, or if it holds no run."""
        try:
            self._file.close()
        except OSError:  # a full disk, which `record` has already reported
            return
        if finished or not self.runs:
            self.path.unlink(missing_ok=True)

    def _open(self) -> None:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        self._file = self.path.open("a+b")
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                self._file.close()
                remedy = "Wait for it to end, or choose another output file."
                raise refuse("-o", f"a running study is writing {self.path}", remedy) from None
            except OSError:
                pass  # some network file systems have no locks

    def _take_over(self, identity: Identity, resume: bool) -> None:
        self._file.seek(0)
        first_line = self._file.readline()
        found = _identity(first_line)
        if found is not None:
            self._index_runs()
        if found == identity and (resume or not self.runs):
            return
        if found == identity:
            raise refuse(
                "-o",
                f"{self.path} holds {self.runs} runs of this study, which was stopped",
                "Add --resume to go on with it, or delete that file to start again.",
            )
        if first_line and resume and found is None:
            raise refuse("--resume", f"{self.path} is not a study's journal", "Leave out --resume to start again.")
        if found is not None and resume and self.runs:
            require_same_study(self.path, found, identity)
        if self.runs or (first_line and found is None):
            self._file.close()
            kept = self.path.rename(free_name(self.path))
            logging.getLogger("sim").warning("The journal of an unfinished study is kept as %s.", kept)
            self._open()
        self._file.truncate(0)
        self.runs, self._places = 0, array("q")
        self._append({MARK: identity})

    def _index_runs(self) -> None:
        place = self._file.tell()
        for line in self._file:
            if not line.endswith(b"\n"):
                self._file.truncate(place)
                break
            if (entry := _entry(line)) is not None:
                self._places.extend([ABSENT] * (entry[0] + 1 - len(self._places)))
                self._places[entry[0]] = place
                self.runs += 1
            place += len(line)

    def _append(self, entry: dict[str, Any]) -> None:
        self._file.write(json.dumps(entry).encode() + b"\n")
        self._file.flush()
        if time.monotonic() - self._synced > SYNC_SECONDS:
            os.fsync(self._file.fileno())
            self._synced = time.monotonic()

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            remedy = "Free some space and add --resume." if self.runs else "Choose a folder that you can write to."
            raise refuse("-o", f"cannot write {self.path}: {error.strerror or error}", remedy) from None


def _identity(line: bytes) -> Identity | None:
    try:
        return dict(json.loads(line)[MARK]) if line.endswith(b"\n") else None
    except (ValueError, KeyError, TypeError):
        return None


def _entry(line: bytes) -> tuple[int, Design, Outcome] | None:
    """A run's number, design and outcome, or None for a damaged line."""
    try:
        fields = json.loads(line)
        number, design = fields.pop("run"), fields.pop("design")
        fields["warnings"] = tuple(fields["warnings"])
        fields["comparisons"] = tuple(Comparison(*sides) for sides in fields["comparisons"])
        return (number, design, Outcome(**fields)) if number in range(limits.STUDY_RUNS) else None
    except (ValueError, KeyError, TypeError, AttributeError):
        return None
