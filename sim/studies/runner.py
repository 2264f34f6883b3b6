"""What every kind of study does alike: check its options, make or recall its runs, and write its file."""

from __future__ import annotations

import hashlib
import json
import logging
import numbers
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, TypedDict

from sim import api
from sim.engines import Progress
from sim.errors import refuse
from sim.files import check_writable
from sim.results.result import Units
from sim.scenario import Scenario
from sim.studies.conditions import Conditions
from sim.studies.executors import ClusterExecutor, Executor, LocalExecutor, completed, usable_cores
from sim.studies.journal import Identity, Journal, require_same_study
from sim.studies.ledger import Ledger
from sim.studies.processes import SIMULATE
from sim.studies.runs import Design, Job, Outcome
from sim.studies.storage import load_study
from sim.studies.study import Study
from sim.version import VERSION

DEFAULT_TIMEOUT = 300.0  # seconds for one run
LONGEST_TIMEOUT = 2e6  # seconds; the timers of some systems count no further than twice this
MOST_WORKERS = 1024
LARGEST_SEED = 2**63 - 1


class Options(TypedDict, total=False):
    """The keyword arguments that all studies take. The first four are those of `sim.run`."""

    engine: str | None
    tolerance: float | None
    step: float | str | None
    method: str | None
    output: str | Path | None  # the study's file; with none, nothing is written and nothing can be resumed
    resume: bool
    workers: int | None  # default: all cores
    cluster: str | None  # the address of a Dask scheduler
    timeout: float | str | None  # for one run
    progress: Progress | None


@dataclass(frozen=True)
class Plan:
    """`varied` and `asked` are whatever else decides the results, under the names of their options."""

    kind: str
    scenario: Scenario
    varied: Mapping[str, object]
    asked: Mapping[str, object]
    conditions: Conditions
    runs: int  # at most
    objective: str | None = None


def whole_number(option: str, value: object, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not low <= int(value) <= high:
        raise refuse(option, f"must be a whole number from {low} to {high}, not {value!r}", "Give one in that range.")
    return int(value)


class Runner:
    """Makes runs, numbered in the order asked for. One that the journal holds is recalled and not made again."""

    def __init__(self, plan: Plan, options: Options) -> None:
        if unknown := options.keys() - Options.__annotations__.keys():
            raise TypeError(f"{plan.kind}() got an unexpected keyword argument {unknown.pop()!r}")
        scenario = plan.scenario
        settings = api.settings_for(
            scenario, options.get("engine"), options.get("tolerance"), options.get("step"), options.get("method")
        )
        self._plan = plan
        self._job = Job(
            scenario.source, settings, plan.objective, tuple(plan.conditions.texts), tuple(plan.conditions.equalities)
        )
        self._timeout = _timeout(scenario, options.get("timeout"))
        self._cluster, workers = options.get("cluster"), options.get("workers")
        if self._cluster is not None and workers is not None:
            raise refuse("--workers", "a cluster has its own number of workers", "Leave out --workers or --cluster.")
        self._workers = usable_cores() if workers is None else whole_number("--workers", workers, 1, MOST_WORKERS)
        self._progress = options.get("progress")
        self._executor: Executor | None = None
        example = {name: scenario.parameters[name].value for name in plan.varied}
        self._ledger = Ledger(example, [metric.name for metric in scenario.model.metrics], plan.conditions)
        self._done = 0
        self.identity = _identity(plan, self._job)
        self.journal: Journal | None = None

    def run(self, designs: Iterable[Design], each: Callable[[int, Outcome], None] | None = None) -> None:
        """Make these runs. `each` is told every run's number and outcome, in no set order."""

        def enter(number: int, design: Design, outcome: Outcome) -> None:
            self._ledger.enter(number, design, outcome)
            self._done += 1
            if each is not None:
                each(number, outcome)
            if self._progress is not None:
                self._progress(self._done / self._plan.runs)

        def still_to_make() -> Iterator[tuple[int, Design]]:
            for number, design in enumerate(designs, len(self._ledger)):
                if self.journal is not None and (outcome := self.journal.recall(number, design)) is not None:
                    enter(number, design, outcome)
                else:
                    yield number, design

        for number, design, outcome in completed(self._started(), still_to_make()):
            if self.journal is not None:
                self.journal.record(number, design, outcome)
            enter(number, design, outcome)

    def study(self) -> Study:
        """The runs made so far."""
        plan, scenario = self._plan, self._plan.scenario
        varied = {name: scenario.parameters[name] for name in plan.varied}
        return Study(
            kind=plan.kind,
            title=scenario.model.title or scenario.source.name,
            source=scenario.source,
            settings=self._job.settings,
            request=self.identity,
            parameter_units={name: Units(found.unit, found.shown_in, found.scale) for name, found in varied.items()},
            metric_units={
                found.name: Units(found.unit, found.shown_in, found.scale) for found in scenario.model.metrics
            },
            conditions=plan.conditions.texts,
            **self._ledger.columns(with_objective=plan.objective is not None),
        )

    def stop(self) -> None:
        if self._executor is not None:
            self._executor.close()

    def _started(self) -> Executor:
        if self._executor is None and self._cluster is not None:
            self._executor = ClusterExecutor(SIMULATE, self._job, self._timeout, self._cluster)
        if self._executor is None:
            self._executor = LocalExecutor(SIMULATE, self._job, self._timeout, self._workers)
        return self._executor


def conduct(plan: Plan, options: Options, explore: Callable[[Runner], Study]) -> Study:
    """Let `explore` make a study's runs, under a journal if there is a file to write."""
    runner = Runner(plan, options)
    output, resume = options.get("output"), options.get("resume", False)
    if output is None:
        if resume:
            raise refuse("resume", "only a study with a file can be resumed", "Give `output`.")
        return _explored(runner, explore)
    check_writable(output, api.RESULT_SUFFIXES)
    path, journal_path = Path(output), Path(f"{output}.journal")
    if resume and path.exists() and not journal_path.exists():
        study = load_study(path)
        require_same_study(path, study.request, runner.identity)
        return study
    runner.journal = journal = Journal(journal_path, runner.identity, resume)
    finished = False
    try:
        study = _explored(runner, explore)
        study.save(path)
        finished = True
    finally:
        journal.close(finished=finished)
        if journal.runs and not finished:
            logging.getLogger("sim").warning(
                "%d runs are kept in %s: add --resume to go on.", journal.runs, journal.path
            )
    return study


def _explored(runner: Runner, explore: Callable[[Runner], Study]) -> Study:
    try:
        return explore(runner)
    finally:
        runner.stop()


def _timeout(scenario: Scenario, given: float | str | None) -> float:
    seconds = DEFAULT_TIMEOUT if given is None else api.seconds_in(scenario, "--timeout", given)
    if not 0 < seconds <= LONGEST_TIMEOUT:
        rule = f"must be above zero and at most {LONGEST_TIMEOUT:.0f} s"
        raise refuse("--timeout", rule, 'Give the time allowed for one run, such as "2 min".')
    return seconds


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in parts)).hexdigest()


def _identity(plan: Plan, job: Job) -> Identity:
    """Workers, cluster and timeout are left out: a study may be resumed with others."""
    tables = (part for name, data in sorted(job.source.files.items()) for part in (name.encode(), data))
    identity: dict[str, Any] = {
        "command": plan.kind,
        "program version": VERSION,
        "scenario": _digest(job.source.text.encode(errors="replace"), *tables),
        "--set": job.source.overrides,
        "--vary": _digest(repr(list(plan.varied.items())).encode()),
        **{f"--{name}": value for name, value in asdict(job.settings).items()},
        **plan.asked,
    }
    return dict(json.loads(json.dumps(identity)))
