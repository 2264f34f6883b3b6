import pickle
import shutil
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray
from results_support import BALL, FALL_TIME, IMPACT_SPEED, Formulas, X, ball_height

import sim
from sim.api import result_for
from sim.model.source import Source
from sim.results import writing
from sim.results.recording import detail_times, regular_times
from sim.results.result import Units
from sim.results.sampling import Sampler
from sim.results.solution import Event

FIRST_FORMAT = Path(__file__).with_name("format-1.h5")  # never to be written again: old files must go on opening


@pytest.fixture(scope="module")
def fresh():
    return sim.run(Source("ball", BALL), {"mass": "200 g"}, verify=True)


@pytest.fixture(scope="module")
def saved(fresh, tmp_path_factory):
    path = tmp_path_factory.mktemp("results") / "ball.h5"
    fresh.save(path)
    return path


def test_signals_are_sampled_at_the_multiples_and_the_end(fresh):
    assert fresh.time.tolist() == [0.03 * count for count in range(34)] + [1.0]
    assert fresh["bodies/ball/y"][:30] == pytest.approx(ball_height(fresh.time[:30]), abs=1e-9)
    with pytest.raises(KeyError, match="Did you mean 'bodies/ball/vy'"):
        fresh["bodies/bal/vy"]


@pytest.mark.parametrize("end", [0.3, 0.1 + 0.2, 0.3 - 1e-16])
def test_an_end_on_a_multiple_is_not_repeated(end):
    assert regular_times(0.1, Sampler(Formulas([0, end], {}), 1)).tolist() == [0, 0.1, 0.2, end]


def test_times_may_come_in_any_order_and_a_jump_has_its_later_value(fresh):
    impact = fresh.events[0].time
    speeds = fresh.at(["bodies/ball/vy"], [impact, 0.1, np.nextafter(impact, 0), -1])[0]
    assert speeds == pytest.approx([IMPACT_SPEED / 2, -0.981, -IMPACT_SPEED, 0])


def test_a_file_gives_back_all_that_was_saved(fresh, saved):
    loaded = sim.load(saved)
    assert loaded.summary() == fresh.summary() and loaded.errors["top_speed"] < 1e-8
    for field in ("events", "signals", "units", "parameter_units", "title", "source"):
        assert getattr(loaded, field) == getattr(fresh, field)
    assert all(np.array_equal(loaded[path], fresh[path]) for path in fresh.signals)
    assert np.array_equal(loaded.detail_times, fresh.detail_times)
    assert loaded.model.bodies[0].mass == 0.2


def test_a_file_shows_both_sides_of_an_impact_between_its_samples(saved):
    loaded = sim.load(saved)
    speeds = loaded.at(["bodies/ball/vy"], [FALL_TIME - 1e-8, FALL_TIME + 1e-8])[0]
    assert speeds == pytest.approx([-IMPACT_SPEED, IMPACT_SPEED / 2])
    fallen = loaded.series(loaded.scenario.series("initial(ball.y) - ball.y"), [0.3])
    assert fallen == pytest.approx([9.81 * 0.3**2 / 2])


def test_a_brief_contact_keeps_its_detail_among_very_many_steps():
    sampler = Sampler(Formulas(np.linspace(0, 1, 1_000_001), {}, nodes=2), 100)
    times = detail_times(sampler, [Event(0.5, "touch", "c"), Event(0.5001, "release", "c", 1.0)], 100)
    assert len(times) <= 20_000 and ((times > 0.5) & (times < 0.5001)).sum() > 20


def test_a_loaded_file_saves_and_runs_again(fresh, saved, tmp_path):
    sim.load(saved).save(tmp_path / "copy.h5")
    assert sim.load(tmp_path / "copy.h5").summary() == fresh.summary()
    again = result_for(tmp_path / "copy.h5", {"drop": 4})
    assert again.metrics["top_speed"] == pytest.approx(2 * IMPACT_SPEED) and again.parameters["mass"] == 0.2


def test_a_result_can_be_sent_to_another_process(fresh):
    sent = pickle.loads(pickle.dumps(fresh))
    assert sent.summary() == fresh.summary() and sent.model.bodies[0].mass == 0.2
    assert np.array_equal(sent["bodies/ball/y"], fresh["bodies/ball/y"])


def test_signals_written_in_blocks_are_the_same(fresh, tmp_path, monkeypatch):
    monkeypatch.setattr(writing, "BLOCK_VALUES", 100)
    fresh.save(tmp_path / "blocks.h5")
    assert np.array_equal(sim.load(tmp_path / "blocks.h5")["bodies/ball/y"], fresh["bodies/ball/y"])


def test_the_layout_is_plain_hdf5_with_units_and_a_time_scale(saved):
    with h5py.File(saved) as file:
        assert (file.attrs["scenario"], file.attrs["engine"], file.attrs["status"]) == (BALL, "ivp", "complete")
        assert file["metrics/top_speed"][()] == pytest.approx(IMPACT_SPEED)
        assert file["events/kind"].asstr()[0] == "impact"
        assert h5py.h5ds.is_attached(file["contacts/floor/gap"].id, file["time"].id, 0)
        names = []
        file.visit(names.append)
        assert all(file[name].attrs["units"] for name in names if isinstance(file[name], h5py.Dataset))


def test_xarray_opens_it(fresh, saved):
    with xarray.open_datatree(saved) as tree:
        for height in (tree["bodies/ball/y"], fresh.to_xarray()["bodies/ball/y"]):
            assert float(height.sel(time=0.3, method="nearest")) == pytest.approx(ball_height(np.array(0.3)))
            assert height.attrs["units"] == "m"
        assert float(tree["events/instant"][0]) == pytest.approx(FALL_TIME)


def test_names_stay_text(fresh, tmp_path):
    names = ["a/b", ".", "..", "50%2F", "time", "игла [1]"]
    odd = replace(
        fresh,
        metrics=dict.fromkeys(names, 1.0) | {"never": None},
        units=dict.fromkeys([*names, "never"], Units()),
        signals={f"bodies/{name}/x": "m" for name in names},
        _trajectory=Formulas([0, 1], {X.path: lambda t, _: t}),
    )
    odd.save(tmp_path / "odd.h5")
    loaded = sim.load(tmp_path / "odd.h5")
    assert (list(loaded.metrics.items()), loaded.signals) == (list(odd.metrics.items()), odd.signals)
    with xarray.open_datatree(tmp_path / "odd.h5") as tree:
        assert len(tree["bodies"].children) == len(names)


def test_a_file_of_the_first_format_opens_whole():
    old = sim.load(FIRST_FORMAT)
    assert old.metrics == {"top_speed": pytest.approx(IMPACT_SPEED)} and old.errors["top_speed"] < 1e-8
    assert (old.title, old.status, old.warnings, old.settings.engine) == ("A ball", "complete", [], "ivp")
    assert old.parameters == {"drop": 1, "bounce": 0.5, "mass": 0.2} and old.checks[0].passed and old.audit.passed
    assert old.events[0] == pytest.approx((FALL_TIME, "impact", "floor", 0.3 * IMPACT_SPEED, IMPACT_SPEED))
    assert old["bodies/ball/y"][:30] == pytest.approx(ball_height(old.time[:30]))
    assert len(old.signals) == 24 and np.isfinite(old.at(list(old.signals), old.detail_times)).all()
    assert result_for(FIRST_FORMAT, again=True).metrics == pytest.approx(old.metrics)


def cut(path):
    path.write_bytes(path.read_bytes()[:20_000])


def foreign(path):
    with h5py.File(path, "w") as file:
        file["time"] = [0, 1]


def changed(change):
    def damage(path):
        with h5py.File(path, "r+") as file:
            change(file)

    return damage


def huge_time(file):
    del file["time"]
    file.create_dataset("time", shape=(10**12,), dtype=float, chunks=True)


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (Path.unlink, "no such file"),
        (lambda path: path.write_text("time,y"), "not an HDF5 file"),
        (cut, "cut off"),
        (foreign, "not written by mechsim"),
        (changed(lambda file: file.attrs.update(format_version=2)), "newer"),
        (changed(lambda file: file.attrs.update(kind="sweep")), "a study"),
        (changed(lambda file: file.attrs.update(audit="{")), "damaged"),
        (changed(lambda file: file.pop("bodies/ball/x")), "damaged"),
        (changed(huge_time), "more values than any run"),
    ],
)
def test_a_bad_file_gets_a_clear_message(saved, tmp_path, damage, words):
    path = Path(shutil.copy(saved, tmp_path))
    damage(path)
    with pytest.raises(sim.InputError, match=words):
        sim.load(path)


def test_a_result_shows_itself_in_a_notebook(fresh):
    assert "top_speed" in fresh._repr_html_() and "top_speed" in repr(fresh)
