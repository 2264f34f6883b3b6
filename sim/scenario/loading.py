"""From a name or a file, and values for its parameters, to a scenario."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from sim import limits
from sim.errors import InputError, Problem, refuse
from sim.model.machine import Model
from sim.model.source import Source
from sim.scenario.builders import (
    bodies,
    contacts,
    curves,
    drives,
    forces,
    joints,
    laws,
    metrics,
    motions,
    parameters,
    run,
)
from sim.scenario.context import Context
from sim.scenario.dimensions import ACCELERATION
from sim.scenario.document import Document, read_document
from sim.scenario.entry import Entry
from sim.scenario.evaluation import Scope
from sim.scenario.faults import already_reported, nearest
from sim.scenario.registry import Definitions
from sim.scenario.scenario import Scenario, Series, UserUnits, series
from sim.scenario.schema.file import File
from sim.scenario.shipped import shipped_names, shipped_path
from sim.text import check_size, decode, read_bytes

T = TypeVar("T")


def load_scenario(what: str | Path | Source, parameters: Mapping[str, str | float | bool] | None = None) -> Scenario:
    """Load a shipped scenario by name, or a file. Numbers in `parameters` are SI; texts are read as for `--set`."""
    source = what if isinstance(what, Source) else _read(what)
    check_size(_label(source), len(source.text), limits.FILE_BYTES)
    try:
        return _build(read_document(source.text, _label(source)), source, parameters or {})
    except RecursionError:
        rule = "tables, or definitions that use each other, are nested too deeply"
        raise InputError(Problem("", rule, "Flatten them, and check for a cycle.", _label(source))) from None


def _label(source: Source) -> str:
    return source.path or source.name


def _read(what: str | Path) -> Source:
    shipped = shipped_path(what) if isinstance(what, str) and not os.path.isfile(what) else None  # noqa: PTH113
    path = shipped or Path(what)
    if not os.path.exists(path):  # noqa: PTH110 (unlike Path.exists, it never raises)
        close = nearest(str(what), shipped_names()) or (f"{what}.toml" if os.path.isfile(f"{what}.toml") else None)  # noqa: PTH113
        remedy = f"Did you mean {close!r}?" if close else "Check the path, or see `sim list`."
        raise refuse(str(what), "there is no such file, and no shipped scenario of this name", remedy)
    text = decode(read_bytes(path, limits.FILE_BYTES), str(what))
    source = Source(path.stem, text, path=None if shipped else str(what))
    for name in read_document(text, _label(source)).tables:
        if os.path.isfile(path.parent / name):  # noqa: PTH113 (a missing one is reported where it is used)
            source.files[name] = read_bytes(path.parent / name, limits.TABLE_BYTES)
    return source


def _context(document: Document, file: File, source: Source) -> Entry[File]:
    """The top of a file, with nothing built yet."""
    context = Context(document, file, source)
    top = Entry(file, (), Scope(context))
    pending: list[str] = []

    def defined(kind: str, build: Callable[[Entry[Any]], T]) -> Definitions[T]:
        def define(name: str) -> T | None:
            table = getattr(file, kind).get(name)
            return None if table is None else top.inner(table, kind, name).attempt(build)

        return Definitions(context.declared(kind), define, pending)

    context.parameters = defined("parameters", parameters.parameter)
    context.motions = defined("motions", motions.programme)
    context.signals = defined("signals", metrics.signal)
    context.metrics = defined("metrics", metrics.metric)
    own = defined("laws", laws.own_law)
    known = [*laws.LAWS, *own.declared]
    context.laws = Definitions(known, lambda name: own.attempt(name) if name in own else laws.named(name), pending)
    places = curves.declared(top)
    context.curves = Definitions(places, lambda name: top.inner(*places[name]).attempt(curves.curve), pending)
    return top


def _build(document: Document, source: Source, given: Mapping[str, str | float | bool]) -> Scenario:
    file = document.file
    if file is None:
        raise document.error(document.mistakes, _label(source))
    top = _context(document, file, source)
    context = top.context
    context.mistakes += document.mistakes
    if given or source.overrides:
        parameters.override(context, {**source.overrides, **given}, lambda: _context(document, file, source).context)
    scenario = None
    with suppress(InputError):  # its reason is among the mistakes
        scenario = _scenario(top, replace(source, overrides=context.overrides))
    if context.mistakes or scenario is None:
        raise document.error(context.mistakes, _label(source))
    return scenario


def _scenario(top: Entry[File], source: Source) -> Scenario:
    context, file = top.context, top.table
    parameters.settle(top)
    duration, sample = run.times(top.inner(file.run, "run"))
    gravity = top.vector("gravity", ACCELERATION)
    for definitions in (context.motions, context.curves):
        for name in definitions.declared:
            definitions.attempt(name)
    for name in file.laws:
        context.laws.attempt(name)
    bodies.build_all(top)
    joints.build_all(top)
    top.fill("drives", context.drives, drives.drive)
    top.fill("forces", context.forces, forces.force)
    top.fill("contacts", context.contacts, contacts.contact)
    units = UserUnits(context)
    measures, checks = metrics.build_all(top, units)
    stop_when = top.inner(file.run, "run").attempt(run.stop_when)
    settings = top.inner(file.run, "run").attempt(run.settings)
    plot = [_plotted(top, units, index) for index in range(len(file.plot or ()))]
    if context.mistakes or not top.sound or settings is None:
        raise already_reported()
    ground, *moving = (frame.body for frame in context.bodies.members.values())
    model = Model(
        title=file.title,
        gravity=gravity,
        duration=duration,
        sample=sample,
        stop_when=stop_when,
        ground=ground,
        bodies=tuple(moving),
        joints=tuple(context.joint_list),
        drives=tuple(context.drives.members.values()),
        forces=tuple(context.forces.members.values()),
        contacts=(*context.contacts.members.values(), *context.bores.values()),
        metrics=measures,
        checks=checks,
    )
    run.check_output(context, len(model.signals))
    parameters.warn_of_idle_overrides(context)
    return Scenario(source, model, settings, file.description, context.warnings, plot, context.profiles, context, units)


def _plotted(top: Entry[File], units: UserUnits, index: int) -> Series:
    return top.under(("plot", index), lambda: series(top.context, units, top.raw(("plot", index))))
