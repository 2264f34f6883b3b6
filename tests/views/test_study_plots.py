"""Figures of made-up studies, so that what is drawn can be compared with what went in."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from sim.model.source import Source
from sim.results.result import Units
from sim.results.solution import Settings
from sim.studies.study import Study
from sim.views.study_plots import plot_study, study_figures
from sim.views.style import styled

LENGTHS, WIDTHS = [0.003, 0.001, 0.002, 0.004], [0.01, 0.02, 0.03]
LAWS = ["$x^{$", "_b"]  # markup, and a name that Matplotlib would leave out of a legend


def made_up(kind="sweep", **axes):
    """area = length · width; the first run failed, and the last misses the requirement."""
    columns = zip(*itertools.product(*axes.values()), strict=True)
    parameters = {
        name: np.array(values, object if name == "law" else float) for name, values in zip(axes, columns, strict=True)
    }
    runs = np.arange(np.prod([len(values) for values in axes.values()]))
    area = np.where(runs > 0, parameters.get("length", 1.0) * parameters.get("width", 1.0), np.nan)
    return Study(
        kind=kind,
        title=r"$\oops{$",
        source=Source("made-up", ""),
        settings=Settings(),
        request={},
        parameters=parameters,
        metrics={"area": area, "never": area * np.nan, "steady": area * 0 + 2},
        parameter_units={name: Units() if name == "law" else Units("m", "mm", 1e-3) for name in axes},
        metric_units={"area": Units("m^2", "mm^2", 1e-6), "never": Units(), "steady": Units()},
        status=np.where(runs > 0, "ok", "failed").astype(object),
        reason=np.full(len(runs), "", object),
        run_warnings=np.full(len(runs), "", object),
        conditions=["area < 1"],
        met=((runs > 0) & (runs < runs[-1]))[:, None],
        shape=tuple(map(len, axes.values())),
    )


def figures(study):
    with styled():
        return study_figures(study)


@pytest.mark.parametrize(
    ("axes", "names"),
    [
        ({"length": LENGTHS}, ["curves"]),
        ({"law": LAWS, "width": [0.01]}, ["curves"]),
        ({"law": LAWS, "length": LENGTHS}, ["nomogram"]),
        ({"length": LENGTHS, "law": LAWS, "width": WIDTHS}, ["ranges", "map"]),
    ],
)
def test_the_figures_suit_the_parameters(axes, names):
    assert list(figures(made_up(**axes))) == names


def test_a_nomogram_and_a_map_show_the_runs_in_the_users_units():
    drawn = figures(made_up(width=WIDTHS, length=LENGTHS))
    panel = drawn["nomogram"].axes[0]
    curves = [line.get_xydata() for line in panel.lines if line.get_linestyle() == "-"]
    assert (panel.get_xlabel(), panel.get_ylabel()) == ("length [mm]", "area [mm²]")
    assert curves[1] == pytest.approx(np.array([[1, 20], [2, 40], [3, 60], [4, 80]]))
    assert np.isnan(curves[0][2, 1])
    lines = drawn["map"].axes[0].collections[1]
    x, y = lines.get_paths()[list(lines.levels).index(60)].vertices.T
    assert x * y == pytest.approx(60, rel=0.02)


def test_histograms_count_every_run_that_has_a_value():
    drawn = figures(made_up("tolerance", length=np.linspace(1, 2, 8), width=np.linspace(1, 1.1, 8)))
    passing, missing = drawn["histograms"].axes[0].containers
    assert (sum(passing.datavalues), sum(missing.datavalues)) == (62, 1)
    assert drawn["sensitivity"].axes[0].get_yticklabels()[0].get_text() == "length"


def test_the_search_shows_the_best_so_far():
    study = made_up("optimize", length=LENGTHS)
    panel = figures(replace(study, goal="maximize area", objective=study.metrics["area"]))["search"].axes[0]
    assert panel.lines[-1].get_ydata()[1:].tolist() == [0.001, 0.002, 0.002]


def test_users_words_stay_text(tmp_path):
    (written,) = plot_study(made_up(law=LAWS, length=LENGTHS), tmp_path / "s.svg")
    assert all(f"<!-- {text} -->" in written.read_text() for text in (*LAWS, r"$\oops{$"))


def test_no_contour_runs_through_the_rounding_noise_of_a_plateau():
    study = made_up(width=WIDTHS, length=LENGTHS)
    noisy = np.maximum(study.metrics["area"] - 6e-5, 0) + 1e-20 * (-1) ** np.arange(12)
    assert min(figures(replace(study, metrics={"area": noisy}))["map"].axes[0].collections[1].levels) > 0
