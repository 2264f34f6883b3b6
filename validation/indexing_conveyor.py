"""The indexing conveyor: both strands, the laws' peaks against speed, and the vibration left at the dwell."""

from __future__ import annotations

import math
from dataclasses import fields
from typing import Any

import numpy as np

import sim

from .extremes import Array, peak
from .indexing_conveyor_formulas import Conveyor
from .motion_laws_formulas import LAWS, WITHOUT_IMPACT
from .sheet import Sheet
from .subject import Curve, Part, Subject, has_parameters, number

SCENARIO = "indexing-conveyor"
UNITS = {"step": "m", "peak_speed": "m/s", "max_acceleration": "m/s²", "min_acceleration": "m/s²"}
MAIN_LAWS = ("cycloidal", "harmonic", "poly345")
RPM = math.pi / 30
UNDEFINED = "Five of the paper's seven laws (Ш, 0000, 2.9, 2.10, 2.12) are catalogue labels that it does not define."


def design_of(result: sim.Result) -> Conveyor:
    given: dict[str, Any] = {field.name: result.parameters[field.name] for field in fields(Conveyor)}
    counts = {name: round(given[name]) for name in ("teeth", "indexes")}
    return Conveyor(**given | counts | {"law": given["law"].replace("_", "-")})


def strands(result: sim.Result, times: Array) -> tuple[Array, Array]:
    """Travel, speed and acceleration of the incoming strand, and of the outgoing one."""

    def motion(link: int) -> Array:
        paths = [f"bodies/link[{link}]/{key}" for key in ("x", "vx", "ax")]
        values = result.at(paths, times)
        values[0] -= result.at(paths[:1], [0.0])[0]
        return values

    return motion(0), -motion(round(number(result, "links")) - 1)


def indexing(sheet: Sheet) -> None:
    results = {law: sheet.run(SCENARIO, {"law": law}) for law in MAIN_LAWS}
    for law, result in results.items():
        exact = Conveyor(law=law).metrics()
        for name, unit in UNITS.items():
            step = printed(result).get(name)
            sheet.claim(f"{name}, {law}", result.metrics[name], exact[name], printed=step, unit=unit, mark="printed")
        note = "Against Lagrange's equation of the whole chain."
        sheet.claim(f"peak_torque, {law}", result.metrics["peak_torque"], exact["peak_torque"], unit="N·m", note=note)

    six, seven = results["cycloidal"], sheet.run(SCENARIO, {"teeth": 7})
    for result in (six, seven):
        design, times = design_of(result), np.linspace(0, result.end, 1202)[1:-1]
        simulated, analytic = (
            np.array(strands(result, times)),
            np.array([design.incoming(times), design.outgoing(times)]),
        )
        for order, (name, unit) in enumerate((("Travel", "m"), ("Speed", "m/s"), ("Acceleration", "m/s²"))):
            label = f"{name} of both strands over three indexes, {design.teeth} teeth"
            mark: Any = "printed" if result is six else "ours"
            sheet.claim_all(label, simulated[:, order], analytic[:, order], of_peak=True, unit=unit, mark=mark)

    design = Conveyor()
    times = np.linspace(0, design.index_time, 201)
    mismatch = [np.abs(found[0][1] - found[1][1, ::-1]).max() for found in (strands(six, times), strands(seven, times))]
    sheet.statement(
        "The outgoing strand does the same backwards in time",
        bool(mismatch[0] < 1e-6),
        f"With 6 teeth the speeds match to {mismatch[0]:.0e} m/s. It needs an even count: with 7 they are "
        f"{1e3 * mismatch[1]:.0f} mm/s apart.",
    )
    caption = "Both strands over one index. Lines are simulated; dots are the paper's formulas."
    with sheet.figure("strands", caption, columns=3) as panels:
        turn = -np.degrees(six.at(["joints/shaft/position"], times)[0])
        both = zip(("incoming", "outgoing"), strands(six, times), (design.incoming, design.outgoing), strict=True)
        for label, found, formula in both:
            for panel, values, dots in zip(panels, found, formula(times), strict=True):
                (line,) = panel.plot(turn, values, label=label)
                panel.plot(turn[::10], dots[::10], ".", color=line.get_color())
        for panel, label in zip(panels, ("s (m)", "v (m/s)", "w (m/s²)"), strict=True):
            panel.set(xlabel="sprocket's turn (deg)", ylabel=label)
        panels[0].legend()


def meshing(sheet: Sheet) -> None:
    result = sheet.run(SCENARIO, {"indexes": 4})
    exact = Conveyor(indexes=4).metrics()
    for name, unit in (UNITS | {"peak_torque": "N·m"}).items():
        sheet.claim(f"{name}, driven by contact over four indexes", result.metrics[name], exact[name], unit=unit)


def _spread(values: Array) -> float:
    return float(1 - values.min() / values.max())


def laws_and_speeds(sheet: Sheet) -> None:
    rpm = np.linspace(8, 40, 17 if sheet.full else 3)
    study = sim.sweep(SCENARIO, {"law": WITHOUT_IMPACT, "speed": (RPM * rpm).tolist()}, {"indexes": 1}, workers=1)
    speeds, accelerations = study.grid("peak_speed"), study.grid("peak_acceleration")
    exact = [Conveyor(law=law, speed=RPM * n, indexes=1).metrics() for law in WITHOUT_IMPACT for n in rpm]
    for name in ("peak_speed", "max_acceleration", "min_acceleration"):
        analytic = [metrics[name] for metrics in exact]
        sheet.claim_all(f"{name}, nine laws from 8 to 40 rpm", study.grid(name), analytic, unit=UNITS[name])

    def powers(values: Array) -> Array:
        return np.asarray(np.diff(np.log(values)) / np.diff(np.log(rpm)))

    sheet.claim_all("Peak speed grows in proportion to shaft speed", powers(speeds), np.ones(powers(speeds).shape))
    growth, rates = powers(accelerations), np.diff(np.log(accelerations)) / np.diff(rpm)
    sheet.statement(
        "Peak acceleration grows exponentially with shaft speed",
        bool(np.allclose(rates, rates[:, :1], rtol=0.05)),
        f"The simulated power of the speed lies between {growth.min():.5f} and {growth.max():.5f}.",
        differs="It grows with the square.",
    )
    for name, figure, values in (("speed", 0.251, speeds[:, 0]), ("acceleration", 0.235, accelerations[:, 0])):
        low, high = WITHOUT_IMPACT[values.argmin()], WITHOUT_IMPACT[values.argmax()]
        known = values[[WITHOUT_IMPACT.index(law) for law in ("cycloidal", "harmonic")]]
        sheet.not_checkable(
            f"The choice of law lowers peak {name} by up to",
            f"{UNDEFINED} Ours is over our nine laws without impact, from {high} down to {low}. "
            f"Between its other two, cycloidal and harmonic, it is {_spread(known):.1%}.",
            printed=figure,
            simulated=_spread(values),
            unit="%",
        )
    caption = "Peaks against shaft speed. Dots are simulated; lines are the paper's formulas."
    with sheet.figure("peaks", caption, columns=2) as (left, right):
        fine = np.linspace(8, 40, 33)
        for row, law in enumerate(WITHOUT_IMPACT):
            first, style = exact[row * len(rpm)], "-" if row < 5 else "--"
            hardest = max(first["max_acceleration"], -first["min_acceleration"])
            (line,) = left.plot(fine, first["peak_speed"] * fine / 8, style, label=law)
            right.plot(fine, hardest * (fine / 8) ** 2, style, color=line.get_color())
            left.plot(rpm, speeds[row], ".", color=line.get_color())
            right.plot(rpm, accelerations[row], ".", color=line.get_color())
        left.set(xlabel="shaft speed (rpm)", ylabel="peak speed (m/s)")
        right.set(xlabel="shaft speed (rpm)", ylabel="peak acceleration (m/s²)")
        right.legend(*left.get_legend_handles_labels(), loc="center left", bbox_to_anchor=(1, 0.5))


def vibration(sheet: Sheet) -> None:
    elastic = {"drive_stiffness": 300.0, "indexes": 1}
    caption = (
        "A plate's distance from its station, with a drive of 300 N·m/rad. Lines are simulated; dots are Lagrange's."
    )
    with sheet.figure("vibration", caption) as (panel,):
        for law in MAIN_LAWS[:2]:
            result = sheet.run(SCENARIO, elastic | {"law": law})
            design = design_of(result)
            times = np.linspace(design.index_time, design.cycle, 401)
            error, exact = strands(result, times)[0][0] - design.pitch, design.first_dwell()
            note = "The paper names this as the limit on accuracy, but does not compute it."
            found = result.metrics["dwell_vibration"]
            sheet.claim(f"dwell_vibration, {law}", found, peak(exact, times[0], times[-1]), unit="mm", note=note)
            (line,) = panel.plot(times, 1e3 * error, label=law)
            panel.plot(times[::8], 1e3 * exact(times[::8]), ".", color=line.get_color())
        panel.set(xlabel="time (s)", ylabel="distance (mm)")
        panel.legend()

    result = sheet.run(SCENARIO, elastic | {"drive_stiffness": 20.0, "drive_damping": 0.0, "plate_mass": 0.0})
    design = design_of(result)
    turn, spin = result.at(["joints/shaft/position", "joints/shaft/speed"], [result.end])[:, 0]
    amplitude = math.hypot(turn + design.tooth, spin * math.sqrt(design.sprocket_inertia / design.drive_stiffness))
    note = "With a massless chain and no damping, against the textbook's h·|sin πn|/(πn·|n² − 1|) for n periods a step."
    sheet.claim(
        "Sprocket's swing after a cycloidal index", amplitude, design.cycloidal_residue(), unit="deg", note=note
    )


def printed(result: sim.Result) -> dict[str, float]:
    return {"step": 0.15} if has_parameters(result, radius=0.15, teeth=6) else {}


def curves(result: sim.Result) -> list[Curve]:
    design, times = design_of(result), np.linspace(0, result.end, 1202)[:-1]
    if design.law not in LAWS:
        return []
    label = "rigid drive" if design.drive_stiffness else "analytic"
    return [
        Curve(f"{strand}_{name}", label, times, formula(times)[order])
        for order, name in ((1, "speed"), (2, "acceleration"))
        for strand, formula in (("incoming", design.incoming), ("outgoing", design.outgoing))
    ]


SUBJECT = Subject(
    title="Indexing chain conveyor of a pad printer",
    source="Analytical study of the kinematic parameters of the transport system of the TDM-300 pad printing machine",
    parts=[
        Part(indexing, "Both strands", seconds=5),
        Part(meshing, "Teeth that take up each roller", seconds=40, full=True),
        Part(laws_and_speeds, "Laws from 8 to 40 rpm", seconds=8),
        Part(vibration, "Vibration at the dwell", seconds=7),
    ],
    printed={SCENARIO: printed},
    curves={SCENARIO: curves},
)
