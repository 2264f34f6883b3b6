"""Runs in long-lived worker processes, so that a hang or a crash costs one run and not the study.

They are plain subprocesses: `multiprocessing` would import the user's script again, or fork a threaded program.
"""

from __future__ import annotations

import atexit
import contextlib
import json
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
from typing import IO, cast

from sim.errors import SimulationError
from sim.studies.runs import CRASHED, TIMEOUT, Design, Job, Outcome

Task = tuple[str, str]  # the module and name of the function that performs a run
SIMULATE: Task = ("sim.studies.simulate", "simulate")

START_SECONDS = 300.0  # for a worker's imports, which do not count towards a run's timeout
LAST_WORDS_BYTES = 2000
THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
BOOTSTRAP = (
    "import gc, json, sys; gc.disable(); sys.path[:] = json.loads(sys.argv[1]); "
    "from sim.studies.worker import serve; serve(*sys.argv[2:])"
)


class Worker:
    """One process, used by one thread at a time."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self.job: Job | None = None
        self.ready = False
        self.overdue = False
        self.log = tempfile.TemporaryFile("a+b")  # noqa: SIM115 (closed with the worker)
        try:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-c", BOOTSTRAP, json.dumps([str(entry) for entry in sys.path]), *task],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self.log,
                env=os.environ | dict.fromkeys(THREAD_VARIABLES, "1"),
                start_new_session=True,  # Ctrl-C is the parent's to handle
            )
        except OSError as error:
            self.log.close()
            raise SimulationError(f"A worker process could not start: {error}. Use fewer workers.") from None
        self.requests = cast(IO[bytes], self.process.stdin)
        self.answers = cast(IO[bytes], self.process.stdout)

    @property
    def usable(self) -> bool:
        return not self.overdue and self.process.poll() is None

    def run(self, job: Job, design: Design, timeout: float) -> Outcome:
        try:
            if not self.ready:
                self._answer(START_SECONDS)
                self.ready = True
            self.log.truncate(0)
            pickle.dump((None if job == self.job else job, design, timeout), self.requests)
            self.requests.flush()
            self.job = job
            return cast(Outcome, self._answer(timeout))
        except (EOFError, OSError, pickle.UnpicklingError):
            if self.overdue and self.ready:
                return Outcome(TIMEOUT, f"the run took longer than the timeout of {timeout:g} s")
            return Outcome(CRASHED, self._cause_of_death())

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        for stream in (self.requests, self.answers, self.log):
            with contextlib.suppress(OSError):
                stream.close()

    def _answer(self, seconds: float) -> object:
        timer = threading.Timer(seconds, self._expire)
        timer.daemon = True
        timer.start()
        try:
            return pickle.load(self.answers)
        finally:
            timer.cancel()

    def _expire(self) -> None:
        self.overdue = True
        self.process.kill()

    def _cause_of_death(self) -> str:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.process.wait(timeout=1.0)
        self.process.kill()
        code = self.process.wait()
        names = {-number.value: number.name for number in signal.Signals}
        how = f"was killed by {names[code]}" if code in names else f"ended with exit code {code}"
        self.log.seek(max(0, self.log.seek(0, os.SEEK_END) - LAST_WORDS_BYTES))
        last_words = self.log.read().decode(errors="replace").strip().splitlines()[-1:]
        return ": ".join([f"the worker process {how}", *last_words])


_idle: list[Worker] = []
_idle_lock = threading.Lock()


def _idle_worker(task: Task) -> Worker | None:
    with _idle_lock:
        for worker in [worker for worker in _idle if not worker.usable]:
            _idle.remove(worker)
            worker.close()
        found = next((worker for worker in reversed(_idle) if worker.task == task), None)
        if found is not None:
            _idle.remove(found)
        return found


def have_idle(task: Task, count: int) -> None:
    """Start workers that are not yet needed, so that they load while this process does."""
    with _idle_lock:
        for _ in range(count - sum(worker.task == task and worker.usable for worker in _idle)):
            _idle.append(Worker(task))


@atexit.register
def _close_idle_workers() -> None:
    while _idle:
        _idle.pop().close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)  # a forked copy must not talk to its parent's workers


class Crew:
    """The workers that are busy for one study. Any number of threads may call `run`, each getting its own process."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self._busy: set[Worker] = set()
        self._lock = threading.Lock()
        self._dismissed = False

    def run(self, job: Job, design: Design, timeout: float) -> Outcome:
        """A crash is the run's fault only if it recurs in a fresh process: others may have killed the first."""
        for fresh in (False, True):
            with self._lock:
                if self._dismissed:
                    raise SimulationError("The study was stopped.")
                worker = (None if fresh else _idle_worker(self.task)) or Worker(self.task)
                self._busy.add(worker)
            try:
                outcome = worker.run(job, design, timeout)
            finally:
                self._release(worker)
            if outcome.status != CRASHED:
                return outcome
        if not worker.ready:
            raise SimulationError(f"No run can start: {outcome.reason}. Check the installation of mechsim.")
        return outcome

    def dismiss(self) -> None:
        """End the runs in hand."""
        with self._lock:
            self._dismissed = True
            for worker in self._busy:
                worker.process.kill()

    def _release(self, worker: Worker) -> None:
        with self._lock:
            self._busy.remove(worker)
            reusable = worker.usable and not self._dismissed
        if reusable:
            with _idle_lock:
                _idle.append(worker)
        else:
            worker.close()
