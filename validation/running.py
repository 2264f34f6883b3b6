"""Running the subjects' parts, side by side on the cores."""

from __future__ import annotations

import os
import signal
import time
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

from .catalogue import SUBJECTS, subject_named
from .claims import miss
from .subject import Part

if TYPE_CHECKING:
    from .report import Report, Section

Job = tuple[str, int]  # a subject, and the number of one of its parts


def validate(
    names: Sequence[str] = (),
    *,
    full: bool = False,
    workers: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Report:
    """Check the subjects `names` (default: all). `full` adds the long studies. With one worker it stays in-process."""
    from .report import Chapter, Report

    subjects = {name: subject_named(name) for name in names or SUBJECTS}
    parts: dict[Job, Part] = {
        (name, index): part
        for name, subject in subjects.items()
        for index, part in enumerate(subject.parts)
        if full or not part.full
    }
    jobs = sorted(parts, key=lambda job: -parts[job].seconds)
    sections: dict[Job, Section] = {}
    for job, section in _completed(jobs, full, min(workers or _cores(), len(jobs))):
        sections[job] = section
        if progress is not None:
            progress(sum(parts[done].seconds for done in sections) / sum(part.seconds for part in parts.values()))
    chapters = [
        Chapter(name, subject.title, subject.source, [sections[job] for job in parts if job[0] == name])
        for name, subject in subjects.items()
    ]
    return Report(chapters, full)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _completed(jobs: Sequence[Job], full: bool, workers: int) -> Iterator[tuple[Job, Section]]:
    if workers <= 1:
        yield from ((job, _work(job, full)) for job in jobs)
        return
    from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, as_completed
    from multiprocessing import get_context

    # Ctrl-C ends the workers at once, with no traceback.
    pool = ProcessPoolExecutor(workers, get_context("spawn"), signal.signal, (signal.SIGINT, signal.SIG_DFL))
    try:
        futures = {pool.submit(_work, job, full): job for job in jobs}
        for future in as_completed(futures):
            job = futures[future]
            try:
                yield job, future.result()
            except BrokenExecutor:
                yield job, _lost(job)
    finally:
        pool.shutdown(cancel_futures=True)


def _work(job: Job, full: bool) -> Section:
    from .report import Section
    from .sheet import Sheet

    part, sheet, started = subject_named(job[0]).parts[job[1]], Sheet(full), time.perf_counter()
    try:
        part.work(sheet)
    except Exception as error:  # whatever breaks one part is a miss, and must not hide the other parts' findings
        sheet.claims.append(miss("runs to its end", f"{type(error).__name__}: {error}"))
    return Section(part.title, sheet, time.perf_counter() - started)


def _lost(job: Job) -> Section:
    from .report import Section
    from .sheet import Sheet

    sheet = Sheet(claims=[miss("runs to its end", "A worker process died. Run it again with --workers 1.")])
    return Section(subject_named(job[0]).parts[job[1]].title, sheet, 0.0)
