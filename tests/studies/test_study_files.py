import csv
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest
from studies_support import THROW, THROW_TEXT, contents

import sim
from sim.model.source import Source
from sim.studies import is_study
from sim.studies.best_design import save_scenario

FIXTURE = Path(__file__).with_name("sweep-format-1.h5")  # never written again: old files must go on opening


@pytest.fixture(scope="module")
def study():
    return sim.sweep(THROW, {"speed": [4.0, 12.0], "mass": "-1 kg, 500 g"}, {"angle": "60 deg"}, require="up > 0")


def test_the_layout(study, tmp_path):
    study.save(tmp_path / "s.h5")
    with h5py.File(tmp_path / "s.h5") as file:
        assert (file.attrs["format_version"], file.attrs["kind"], file.attrs["scenario"]) == (1, "sweep", THROW_TEXT)
        assert file["parameters/mass"][()].tolist() == [-1, 0.5, -1, 0.5]
        assert file["metrics/across"][()] == pytest.approx([np.nan, 2, np.nan, 6], nan_ok=True)
        assert (file["parameters/speed"].attrs["units"], file["metrics/across"].attrs["units"]) == ("m/s", "m")
        assert file["status"].asstr()[()].tolist() == ["refused", "ok"] * 2
        assert "mass" in file["reason"].asstr()[0]
        assert file["conditions/0"][()].tolist() == [0, 0, 0, 1]


def test_xarray_opens_it(study, tmp_path):
    xarray = pytest.importorskip("xarray")
    study.save(tmp_path / "s.h5")
    with xarray.open_datatree(tmp_path / "s.h5", engine="h5netcdf") as tree:
        assert tree["metrics/across"].sel(run=3).item() == pytest.approx(6)


def test_a_loaded_study_is_the_saved_one(study, tmp_path):
    optimized = sim.optimize(THROW, {"balls": "1, 2"}, minimize="up * balls", subject_to="across > 0")
    for saved in (study, optimized):
        saved.save(first := tmp_path / f"{saved.kind}.h5")
        loaded = sim.load_study(first)
        loaded.save(tmp_path / "again.h5")
        assert contents(first) == contents(tmp_path / "again.h5")
        assert (loaded.tables(), loaded.optimum) == (saved.tables(), saved.optimum)


def test_a_file_of_format_1_opens():
    old = sim.load_study(FIXTURE)
    assert is_study(FIXTURE)
    assert old.axes["speed"].tolist() == [4, 12]
    assert old.grid("across")[:, 1] == pytest.approx([2, 6])
    assert old.passed.tolist() == [False, False, False, True]
    assert old.status[0] == "refused"
    assert sim.run(old.source, {"speed": 4.0}).metrics["across"] == pytest.approx(2)


def test_other_files_are_refused(tmp_path):
    sim.run(THROW).save(tmp_path / "run.h5")
    (tmp_path / "cut.h5").write_bytes(FIXTURE.read_bytes()[:3000])
    (tmp_path / "short.h5").write_bytes(FIXTURE.read_bytes())
    with h5py.File(tmp_path / "short.h5", "r+") as file:
        file["metrics/extra"] = [1.0]
    for name, message in {"run": "single run", "cut": "cut off", "short": "damaged", "none": "cannot be read"}.items():
        with pytest.raises(sim.InputError, match=message):
            sim.load_study(tmp_path / f"{name}.h5")
    assert not is_study(tmp_path / "run.h5")


def test_csv_has_every_digit_and_no_formula(study, tmp_path):
    hostile = replace(study, reason=np.array(["=1+1", "", "@x", ""], dtype=object), conditions=["-up < 0"])
    hostile.save_csv(tmp_path / "s.csv")
    rows = list(csv.DictReader((tmp_path / "s.csv").read_text().splitlines()))
    assert [row["reason"] for row in rows] == ["'=1+1", "", "'@x", ""]
    assert [row["'-up < 0"] for row in rows] == ["0", "0", "0", "1"]
    assert (rows[0]["mass [kg]"], rows[0]["across [m]"]) == ("-1.0", "")
    assert float(rows[1]["across [m]"]) == study.metrics["across"][1]


def test_a_best_design_brings_its_tables_but_writes_nothing_outside_its_folder(tmp_path, caplog):
    folder = tmp_path / "out"
    folder.mkdir()
    (folder / "mine.csv").write_bytes(b"mine")
    files = {"laws/a.csv": b"a", "../outside.csv": b"b", "mine.csv": b"c"}
    save_scenario("text", Source("s", "", files=files), folder / "best.toml")
    written = {path.name: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    assert written == {"best.toml": b"text", "a.csv": b"a", "mine.csv": b"mine"}
    assert "../outside.csv" in caplog.text
    assert "mine.csv" in caplog.text
