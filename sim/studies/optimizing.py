"""An optimisation: the search of `search.py`, fed with runs of a scenario."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Unpack

import numpy as np

from sim import api, limits
from sim.errors import refuse
from sim.model.piecewise import Array
from sim.results.result import Units
from sim.studies.best_design import scenario_text
from sim.studies.conditions import Conditions, blaming
from sim.studies.runner import LARGEST_SEED, Options, Plan, Runner, conduct, whole_number
from sim.studies.runs import Outcome
from sim.studies.search import Search
from sim.studies.space import Space
from sim.studies.study import Optimum, Study
from sim.studies.vary import Vary, check_names

BASE_RUNS, RUNS_PER_PARAMETER = 200, 400  # allowed by default; a smooth problem settles well before
FEWEST_RUNS = 10


def optimize(
    what: api.What,
    vary: Vary,
    parameters: api.Parameters | None = None,
    *,
    minimize: str | None = None,
    maximize: str | None = None,
    subject_to: str | Iterable[str] = (),
    seed: int = 0,
    max_runs: int | None = None,
    **options: Unpack[Options],
) -> Study:
    """Find the best design within `vary`, such as {"rod": "40 mm..120 mm"} or {"rod": (0.04, 0.12)}.

    The goal is a metric, or an expression of metrics and parameters. The study's `optimum` holds the answer: look at
    its `feasible`. It is None if no run gave a value. `parameters` and the options are those of `sweep`.
    """
    scenario = api.scenario_for(what, parameters)
    check_names(scenario, vary)
    if (minimize is None) == (maximize is None):
        raise refuse("--minimize", "an optimisation has exactly one goal", "Give --minimize or --maximize a metric.")
    way, goal, sign = ("minimize", str(minimize), 1.0) if maximize is None else ("maximize", maximize, -1.0)
    with blaming(f'--{way} "{goal}"'):
        formula = scenario.formula(goal)
    conditions = Conditions(scenario, subject_to, "--subject-to")
    space = Space(scenario, vary)
    seed = whole_number("--seed", seed, 0, LARGEST_SEED)
    runs = BASE_RUNS + RUNS_PER_PARAMETER * len(vary) if max_runs is None else max_runs
    runs = whole_number("--max-runs", runs, FEWEST_RUNS, limits.STUDY_RUNS)

    def explore(runner: Runner) -> Study:
        outcomes: dict[int, Outcome] = {}
        numbers: dict[bytes, int] = {}

        def run(points: list[Array]) -> list[Outcome]:
            own = range(len(outcomes), len(outcomes) + len(points))
            numbers.update(zip(map(np.ndarray.tobytes, points), own, strict=True))
            runner.run(map(space.design, points), outcomes.__setitem__)
            return [replace(outcomes[number], objective=sign * outcomes[number].objective) for number in own]

        start = {name: scenario.parameters[name].value for name in vary}
        runner.run([start], outcomes.__setitem__)
        search = Search(run, space.levels, conditions.equalities, runs - 1, seed)
        found = search.minimum(space.point(start))
        units = Units(formula.unit, formula.shown_in, formula.scale)
        study = replace(runner.study(), goal=f"{way} {goal}", objective_units=units)
        if found.best is None:
            return study
        for number, outcome in outcomes.items():
            study.met[number] = conditions.by_condition(search.meets(outcome))
        number, design = numbers[found.best.tobytes()], space.design(found.best)
        study.optimum = Optimum(
            run=number,
            feasible=bool(study.met[number].all()),
            parameters=design,
            metrics={name: None if math.isnan(value) else value for name, value in outcomes[number].metrics.items()},
            objective=outcomes[number].objective,
            active_bounds=space.active_bounds(design),
            active_constraints=list(itertools.compress(conditions.texts, conditions.by_condition(found.active, any))),
            violated_constraints=list(itertools.compress(conditions.texts, ~study.met[number])),
            settled=found.settled,
            scenario_text=scenario_text(scenario, design, study.settings),
        )
        return study

    asked = {"goal": f"{way} {goal}", "--subject-to": conditions.texts, "--seed": seed, "--max-runs": runs}
    return conduct(Plan("optimize", scenario, space.ranges, asked, conditions, runs, goal), options, explore)
