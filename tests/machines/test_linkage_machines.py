"""The sheet delivery, the needle drive, the indexing conveyor and the motion laws, against exact values."""

import math

import numpy as np
import pytest
from sim.validation import curves_for, indexing_conveyor, needle_drive, printed_for, sheet_delivery
from sim.validation.extremes import highest, peak
from sim.validation.motion_laws_formulas import WITHOUT_IMPACT
from sim.validation.sheet import Sheet

import sim

IDLE = {"pierce_force": "0 N", "feed_force": "0 N", "spring_force": "0 N"}


def trusted_run(name, parameters=None):
    result = sim.run(name, parameters)
    assert result.warnings == []
    assert result.audit.energy_error < 1e-6
    assert [check for check in result.checks if check.passed is False] == []
    return result


def assert_metrics(result, exact):
    assert {name: result.metrics[name] for name in exact} == pytest.approx(exact, rel=1e-5)


def assert_curves(result):
    """At a jump the two may take different sides, so a few points may differ."""
    curves = curves_for(result)
    assert curves
    for curve in curves:
        error = np.abs(result.series(result.scenario.series(curve.signal), curve.times) - curve.values)
        assert np.quantile(error, 0.98) < 1e-5 * np.abs(curve.values).max(), curve.signal


def scattered(seed, **bounds):
    random = np.random.default_rng(seed)
    return {name: float(random.uniform(*ends)) for name, ends in bounds.items()}


@pytest.mark.parametrize(
    ("law", "exact"),
    [
        ("cycloidal", (0.847832, 4.311479, -87.13493, 41.34460, 1481.294)),
        ("harmonic", (1.191371, 4.221513, -99.81820, 27.78826, 1696.909)),
    ],
)
def test_sheet_delivery_example(law, exact):
    result = trusted_run("sheet-delivery", {"law": law})
    assert_metrics(result, dict(zip(sheet_delivery.UNITS, exact, strict=True)))
    assert printed_for(result).get("peak_inertia_force") == (1445 if law == "cycloidal" else None)


@pytest.mark.parametrize(("seed", "law"), list(enumerate([*WITHOUT_IMPACT, "ramp-arc", "ramp-arc"])))
def test_sheet_delivery_with_any_guide(seed, law):
    given = scattered(
        seed, chain_speed=(0.5, 6), zone_length=(0.1, 1), slope=(0.05, 0.6), max_angle=(0.2, 1.4), carriage_mass=(1, 40)
    )
    result = trusted_run("sheet-delivery", given | {"law": law})
    assert_metrics(result, sheet_delivery.design_of(result).metrics())
    assert_curves(result)
    assert printed_for(result) == {}


def test_the_production_guide_jumps():
    result = trusted_run("sheet-delivery", {"law": "ramp-arc"})
    design = sheet_delivery.design_of(result)
    before, after = design.acceleration(design.joints()[2] + np.array([-1e-10, 1e-10]))
    assert result.metrics["acceleration_jump"] == pytest.approx(after - before, rel=1e-5)
    assert after - before > 90


def test_a_guide_with_corners_warns_of_its_impacts():
    result = sim.run("sheet-delivery", {"law": "linear"})
    assert any("impact" in warning for warning in result.warnings)
    assert {check.name for check in result.checks if check.passed} == {"min_speed", "max_speed"}


def test_needle_drive_idle():
    exact = {"stroke": 0.03521247, "peak_speed": 1.053875, "peak_acceleration": 63.89662, "peak_torque": 2.822916}
    assert_metrics(trusted_run("needle-drive", IDLE), exact)


@pytest.mark.parametrize("seed", range(6))
def test_needle_drive_torque_is_that_of_virtual_power(seed):
    given = scattered(
        seed,
        crank=(0.01, 0.02),
        yoke=(0.245, 0.28),
        rod=(0.04, 0.12),
        offset=(0.06, 0.08),
        scale=(0.5, 2),
        speed=(10, 150),
        pierce_force=(0, 900),
        feed_force=(0, 200),
        spring_force=(0, 60),
        feed_travel=(0, 0.01),
        cloth_thickness=(0.001, 0.01),
        needle_bar_mass=(1, 6),
        g=(0, 10),
    )
    result = trusted_run("needle-drive", given)
    assert_metrics(result, needle_drive.design_of(result).metrics())
    assert_curves(result)


def test_needle_drive_scales_to_the_stroke():
    result = trusted_run("needle-drive", needle_drive.SCALED | {"yoke": "281 mm", "offset": "80 mm"})
    assert result.parameters["scale"] != pytest.approx(1, abs=0.05)
    assert result.metrics["stroke"] == pytest.approx(0.0352, rel=1e-9)


def test_a_wrong_mass_fails_the_needle_drives_validation(monkeypatch):
    run = sim.run
    monkeypatch.setattr(sim, "run", lambda name, given: run(name, {**(given or {}), "needle_bar_mass": "4.08 kg"}))
    sheet = Sheet()
    needle_drive.motion_and_torque(sheet)
    assert {claim.name for claim in sheet.claims if claim.verdict == "MISS"} == {
        "peak_torque, idle",
        "peak_torque, sewing",
    }


@pytest.mark.parametrize(
    ("law", "exact"),
    [
        ("cycloidal", (0.15, 0.3527557, 1.398395, -1.289970)),
        ("harmonic", (0.15, 0.2772154, 1.116226, -1.116226)),
        ("poly345", (0.15, 0.3307772, 1.293644, -1.208426)),
    ],
)
def test_conveyor_example(law, exact):
    result = trusted_run("indexing-conveyor", {"law": law})
    assert_metrics(result, dict(zip(indexing_conveyor.UNITS, exact, strict=True)))
    assert result.metrics["dwell_vibration"] < 1e-12


@pytest.mark.parametrize(("teeth", "law"), [(3, "poly4567"), (6, "double-harmonic"), (7, "modified-sine")])
def test_conveyor_with_any_tooth_count(teeth, law):
    given = scattered(teeth, radius=(0.05, 0.5), speed=(0.5, 8), index_angle=(1, 5), plate_mass=(0.2, 5))
    result = trusted_run("indexing-conveyor", given | {"teeth": teeth, "law": law})
    assert_metrics(result, indexing_conveyor.design_of(result).metrics())
    assert_curves(result)


def test_the_teeth_drive_the_chain_beyond_half_a_turn():
    result = trusted_run("indexing-conveyor", {"teeth": 3, "indexes": 2})
    assert result.parameters["meshing"]
    assert_metrics(result, indexing_conveyor.design_of(result).metrics())


def test_each_pin_lies_in_its_seat_at_each_dwell():
    result = sim.run("indexing-conveyor")
    for index in range(3):
        x, y = (result.scenario.series(f"link[{3 - index}].origin.{axis}") for axis in "xy")
        time = [2 * index + 1.5]
        assert (result.series(x, time)[0], result.series(y, time)[0]) == pytest.approx((0, 0.15), abs=1e-9)


def test_an_elastic_drive_leaves_a_vibration():
    result = trusted_run("indexing-conveyor", {"drive_stiffness": "100 N*m/rad", "indexes": 1, "speed": "40 rpm"})
    design = indexing_conveyor.design_of(result)
    exact = peak(design.first_dwell(), design.index_time, design.cycle)
    assert exact > 1e-3
    assert result.metrics["dwell_vibration"] == pytest.approx(exact, rel=1e-5)
    assert all(check.passed is None for check in result.checks)


@pytest.mark.parametrize(
    ("name", "parameters", "remedy"),
    [
        ("sheet-delivery", {"law": "ramp-arc", "arc_radius": "0.3 m"}, "arc_radius smaller"),
        ("needle-drive", {"yoke": "320 mm"}, "rocker's reach"),
        ("needle-drive", {"offset": "120 mm"}, "rod does not reach"),
        ("indexing-conveyor", {"indexes": 4, "meshing": False}, "Set meshing"),
    ],
)
def test_a_machine_that_cannot_be_built_is_refused(name, parameters, remedy):
    with pytest.raises(sim.InputError, match=remedy):
        sim.run(name, parameters)


@pytest.mark.parametrize(
    ("law", "speed", "acceleration"),
    [
        ("parabolic", 2, 4),
        ("harmonic", 1.57080, 4.93480),
        ("cycloidal", 2, 6.28319),
        ("poly345", 1.875, 5.77350),
        ("poly4567", 2.1875, 7.51319),
        ("modified-trapezoid", 2, 4.88812),
        ("modified-sine", 1.75960, 5.52796),
        ("modified-constant-velocity", 1.27526, 8.01268),
        ("double-harmonic", 2.04052, 9.86960),
        ("poly23", 1.5, 6),
    ],
)
def test_a_laws_peaks(law, speed, acceleration):
    result = trusted_run("motion-law", {"law": law, "rise": "-37 mm", "rise_time": "0.21 s"})
    assert_metrics(result, {"speed_factor": speed, "acceleration_factor": acceleration})


def test_the_linear_law_warns_of_its_impacts():
    result = sim.run("motion-law", {"law": "linear"})
    assert result.metrics["speed_factor"] == pytest.approx(1)
    assert any("impact" in warning for warning in result.warnings)


def test_extremes_of_a_closed_form():
    assert highest(lambda x: np.sin(7 * x) * x, 0, math.pi / 7) == pytest.approx(1.8197057411597 / 7, rel=1e-11)
    assert highest(lambda x: x * (x < 0.6180339)) == pytest.approx(0.6180339, rel=1e-10)
