"""A sweep: one run at every point of a grid."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Unpack

from sim import api
from sim.studies.conditions import Conditions
from sim.studies.runner import Options, Plan, Runner, conduct
from sim.studies.study import Study
from sim.studies.vary import Vary, check_names, read_choices, require_within_limit


def sweep(
    what: api.What,
    vary: Vary,
    parameters: api.Parameters | None = None,
    *,
    require: str | Iterable[str] = (),
    **options: Unpack[Options],
) -> Study:
    """Run every combination of the values in `vary`, such as {"speed": "8 rpm..40 rpm:33", "law": ["linear", ...]}.

    Numbers are SI. `parameters` fixes others, and each condition in `require` is judged for every run. The options
    are engine, tolerance, step, method, output, resume, workers, cluster, timeout and progress.
    """
    scenario = api.scenario_for(what, parameters)
    check_names(scenario, vary)
    axes = {}
    for name, given in vary.items():
        axes[name] = read_choices(scenario, name, given).values
        require_within_limit(math.prod(map(len, axes.values())), "--vary")
    shape = tuple(map(len, axes.values()))
    conditions = Conditions(scenario, require, "--require")

    def explore(runner: Runner) -> Study:
        runner.run(dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values()))
        return replace(runner.study(), shape=shape)

    plan = Plan("sweep", scenario, axes, {"--require": conditions.texts}, conditions, math.prod(shape))
    return conduct(plan, options, explore)
