"""A tolerance study: runs at a quasi-random sample of scattered parameters."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Unpack

from sim import api, limits
from sim.studies.conditions import Conditions
from sim.studies.runner import LARGEST_SEED, Options, Plan, Runner, conduct, whole_number
from sim.studies.runs import Design
from sim.studies.scatter import Scatter, quantile, read_scatter
from sim.studies.study import Study
from sim.studies.vary import Vary, check_names

DEFAULT_SAMPLES = 1024
SOBOL_BITS = 30
BLOCK = 1024  # points drawn at once


def tolerance(
    what: api.What,
    vary: Vary,
    parameters: api.Parameters | None = None,
    *,
    samples: int = DEFAULT_SAMPLES,
    seed: int = 0,
    require: str | Iterable[str] = (),
    **options: Unpack[Options],
) -> Study:
    """Scatter the parameters in `vary`, such as {"friction": "uniform(0.12, 0.18)", "mass": "±2 %"}.

    The study's `pass_rate` is the yield under `require`, and `sensitivity(metric)` ranks the parameters. `parameters`
    and the options are those of `sweep`.
    """
    samples = whole_number("--samples", samples, 1, limits.STUDY_RUNS)
    seed = whole_number("--seed", seed, 0, LARGEST_SEED)
    scenario = api.scenario_for(what, parameters)
    check_names(scenario, vary)
    scatters = {name: read_scatter(scenario, name, given) for name, given in vary.items()}
    conditions = Conditions(scenario, require, "--require")

    def explore(runner: Runner) -> Study:
        runner.run(sample(scatters, samples, seed))
        return runner.study()

    asked = {"--samples": samples, "--seed": seed, "--require": conditions.texts}
    return conduct(Plan("tolerance", scenario, scatters, asked, conditions, samples), options, explore)


def sample(scatters: Mapping[str, Scatter], count: int, seed: int) -> Iterator[Design]:
    """The first `count` points of a scrambled Sobol sequence, each at the centre of its cell, so never at 0 or 1."""
    from scipy.stats import qmc

    sobol = qmc.Sobol(len(scatters), bits=SOBOL_BITS, rng=seed)
    for first in range(0, count, BLOCK):
        for point in (sobol.random(BLOCK)[: count - first] + 0.5 ** (SOBOL_BITS + 1)).tolist():
            yield {name: quantile(scatters[name], fraction) for name, fraction in zip(scatters, point, strict=True)}
