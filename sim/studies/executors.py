"""Where runs are made: on this machine's cores, or on a Dask cluster. Both use the same worker processes."""

from __future__ import annotations

import logging
import os
import queue
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Protocol

from sim.errors import SimulationError, refuse
from sim.studies.processes import SIMULATE, Crew, Task, have_idle
from sim.studies.runs import CRASHED, Design, Job, Outcome
from sim.version import VERSION

CONNECT_SECONDS = 5.0
WAIT_FOR_WORKERS_SECONDS = 60.0
EARLY_WORKERS = 4  # at most: they start before the number of runs is known
RUNS_IN_HAND_PER_WORKER = 3  # enough that none waits for work, few enough that memory does not grow with the study


class Executor(Protocol):
    def capacity(self) -> int:
        """How many runs can be made at once."""

    def submit(self, design: Design) -> Any:
        """Start a run, and give a future that has `add_done_callback`."""

    def outcome(self, future: Any) -> Outcome: ...

    def close(self) -> None:
        """Abandon the runs in hand."""


def completed(executor: Executor, designs: Iterable[tuple[int, Design]]) -> Iterator[tuple[int, Design, Outcome]]:
    """Each numbered design with its outcome, in the order in which the runs end."""
    ended: queue.SimpleQueue[tuple[int, Design, Any]] = queue.SimpleQueue()
    in_hand: dict[int, Any] = {}  # Dask forgets a run whose future is not held

    def next_ended() -> tuple[int, Design, Outcome]:
        number, design, future = ended.get()
        del in_hand[number]
        return number, design, executor.outcome(future)

    for number, design in designs:
        in_hand[number] = executor.submit(design)
        in_hand[number].add_done_callback(lambda future, run=(number, design): ended.put((*run, future)))
        while len(in_hand) >= RUNS_IN_HAND_PER_WORKER * executor.capacity() or not ended.empty():
            yield next_ended()
    while in_hand:
        yield next_ended()


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def start_early(workers: int | None) -> None:
    have_idle(SIMULATE, min(EARLY_WORKERS, usable_cores() if workers is None else workers))


class LocalExecutor:
    def __init__(self, task: Task, job: Job, timeout: float, workers: int) -> None:
        self._job, self._timeout, self._workers = job, timeout, workers
        self._crew = Crew(task)
        self._threads = ThreadPoolExecutor(workers)

    def capacity(self) -> int:
        return self._workers

    def submit(self, design: Design) -> Any:
        return self._threads.submit(self._crew.run, self._job, design, self._timeout)

    def outcome(self, future: Any) -> Outcome:
        outcome: Outcome = future.result()
        return outcome

    def close(self) -> None:
        self._crew.dismiss()
        self._threads.shutdown(cancel_futures=True)


def _run_on_cluster(task: Task, job: Job, design: Design, timeout: float) -> Outcome:
    return Crew(task).run(job, design, timeout)


def _unchanged(job: Job) -> Job:
    return job


class ClusterExecutor:
    """Each thread of each Dask worker drives one worker process, so a bad run cannot harm the cluster."""

    def __init__(self, task: Task, job: Job, timeout: float, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise refuse("--cluster", "Dask is not installed", "Install mechsim with its extra [cluster].") from None
        self._task, self._timeout, self._address = task, timeout, address
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise refuse(
                "--cluster",
                f"no Dask scheduler answers at {address} ({error})",
                "Give the address that `dask scheduler` prints, such as tcp://HOST:8786, or leave out --cluster.",
            ) from None
        try:
            self._threads = self._checked_threads()
            # As the result of a task the job travels once, and is made again if the worker that holds it is lost.
            self._job = self._client.submit(_unchanged, job, pure=False)
        except BaseException:
            self._client.close()
            raise

    def _checked_threads(self) -> int:
        if not self._client.nthreads():
            logging.getLogger("sim").warning("The cluster at %s has no workers yet: waiting for one.", self._address)
            try:
                self._client.wait_for_workers(1, timeout=WAIT_FOR_WORKERS_SECONDS)
            except TimeoutError:
                remedy = f"Start some with `dask worker {self._address}`."
                raise refuse("--cluster", "the cluster has no workers", remedy) from None

        def installed_version() -> str:  # nested, so that it travels as code to a machine that lacks the package
            from sim.version import VERSION as THEIRS

            return THEIRS

        remedy = f"Install mechsim {VERSION} for the scheduler and for every worker."
        for worker, version in self._client.run(installed_version, on_error="return").items():
            if version != VERSION:
                found = f"mechsim {version}" if isinstance(version, str) else "no mechsim"
                raise refuse("--cluster", f"the worker at {worker} has {found}", remedy)
        return max(1, sum(self._client.nthreads().values()))

    def capacity(self) -> int:
        return self._threads

    def submit(self, design: Design) -> Any:
        try:
            return self._client.submit(_run_on_cluster, self._task, self._job, design, self._timeout, pure=False)
        except Exception as error:
            raise self._lost(error) from None

    def outcome(self, future: Any) -> Outcome:
        from distributed import KilledWorker

        try:
            outcome: Outcome = future.result()
        except KilledWorker:
            return Outcome(CRASHED, "every Dask worker that took this run was lost")
        except Exception as error:
            raise self._lost(error) from None
        return outcome

    def close(self) -> None:
        self._client.close()

    def _lost(self, error: Exception) -> SimulationError:
        cause = str(error).strip().partition("\n")[0] or type(error).__name__
        return SimulationError(f"The cluster at {self._address} stopped serving the study: {cause}")
