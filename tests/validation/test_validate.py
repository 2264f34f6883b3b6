"""`sim validate`, on a few quick parts; and that it notices wrong physics."""

from dataclasses import replace
from functools import partial
from importlib.resources import files

import pytest
from results_support import Command
from sim.validation import catalogue, curves_for, knitting, pallet, printed_for, validate
from sim.validation.subject import Part
from support import run_text

import sim
from sim.engines import ivp


@pytest.fixture
def sim_validate(tmp_path, monkeypatch, capsys):
    """Calls `sim validate` in an empty folder, with the pallet's first two parts alone."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(pallet, "SUBJECT", replace(pallet.SUBJECT, parts=pallet.SUBJECT.parts[:2]))
    return partial(Command, capsys, "validate")


def disturb(monkeypatch, group, field):
    """Has the engine run every model with one property of one kind of element 0.1 % too high."""
    simulate = ivp.simulate

    def wrong(model, *arguments):
        elements = tuple(replace(each, **{field: 1.001 * getattr(each, field)}) for each in getattr(model, group))
        return simulate(replace(model, **{group: elements}), *arguments)

    monkeypatch.setattr(ivp, "simulate", wrong)


def test_it_passes_on_two_workers_and_writes_its_report(sim_validate, tmp_path):
    command = sim_validate("pallet-locating", "--json", "--workers", 2)
    assert command.code == 0, command.err
    checks = command.json["checks"]
    assert len({check["name"] for check in checks}) == len(checks) > 20
    for check in checks:
        assert set(check) == {"name", "simulated", "expected", "tolerance", "passed"}
        assert check["passed"] is (abs(check["simulated"] - check["expected"]) <= check["tolerance"]) is True
    assert {claim["verdict"] for claim in command.json["claims"]} == {"reproduced", "differs"}
    folder = tmp_path / "results"
    assert "data:image/png" in (folder / "validation-pallet.html").read_text("utf-8")
    assert "0.6275" in (folder / "validation-pallet.md").read_text("utf-8")
    assert (folder / "validation-pallet" / "pallet-locating.png").read_bytes().startswith(b"\x89PNG")
    assert not (folder / "validation.md").exists()  # a part never passes for the whole


@pytest.mark.parametrize(
    ("group", "field", "missed"),
    [
        ("bodies", "mass", "Locating: impact_impulse"),
        ("joints", "friction", "Transport: overrun"),
        ("contacts", "friction", "Locating: chamfer_force"),
        ("contacts", "restitution", "Locating: impact_impulse"),
    ],
)
def test_it_fails_when_the_physics_is_disturbed(sim_validate, monkeypatch, group, field, missed):
    disturb(monkeypatch, group, field)
    command = sim_validate("pallet", "--workers", 1)
    assert command.code == 1
    assert f"pallet: {missed}: " in command.err
    assert "MISS" in command.out


@pytest.mark.parametrize(("group", "field"), [("bodies", "mass"), ("contacts", "stiffness")])
def test_the_knitting_cam_notices_too(monkeypatch, group, field):
    monkeypatch.setattr(knitting, "SUBJECT", replace(knitting.SUBJECT, parts=[Part(knitting.face, "Face")]))
    disturb(monkeypatch, group, field)
    assert validate(["knitting"], workers=1).misses[0].startswith("knitting: Face: peak_force: ")


def test_a_broken_part_is_a_miss_and_long_parts_wait_for_full(monkeypatch):
    parts = [
        Part(lambda sheet: sheet.claim("x", 1.0, 1.0), "Sound"),
        Part(lambda sheet: sheet.run("no-such-machine"), "Broken", full=True),
    ]
    monkeypatch.setattr(pallet, "SUBJECT", replace(pallet.SUBJECT, parts=parts))
    assert validate(["pallet"], workers=1).passed
    report = validate(["pallet"], full=True, workers=1)
    assert [check["passed"] for check in report.summary()["checks"]] == [True, False]
    assert "no-such-machine" in report.misses[0]


@pytest.mark.parametrize(
    ("words", "message"),
    [(["palet"], "no such subject"), (["-o", "report.txt"], ".html"), (["--workers", 0], "--workers")],
)
def test_bad_options_are_refused_before_any_work(sim_validate, tmp_path, words, message):
    command = sim_validate(*words)
    assert command.code == 2
    assert message in command.err
    assert list(tmp_path.iterdir()) == []


def test_every_subject_has_quick_parts_and_shipped_scenarios():
    for name, scenarios in catalogue.SUBJECTS.items():
        subject = catalogue.subject_named(name)
        assert not all(part.full for part in subject.parts)
        assert {*subject.printed, *subject.curves} <= set(scenarios)
        assert all((files("sim.shipped") / f"{scenario}.toml").is_file() for scenario in scenarios)


def test_the_papers_values_go_with_the_shipped_text(tmp_path):
    text = (files("sim.shipped") / "knitting-cam.toml").read_text("utf-8")
    run_text(text).save(tmp_path / "copy.h5")
    assert printed_for(sim.load(tmp_path / "copy.h5")) == {"peak_force": pytest.approx(10.95985, rel=1e-6)}
    edited = run_text(text.replace('mass = "needle_mass"', 'mass = "2 * needle_mass"'))
    assert (printed_for(edited), curves_for(edited)) == ({}, [])
