"""Distances between a contact's shapes: the gap as a signal, and overlaps at the start."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from sim.engines.ivp.features import Kind, depths_in
from sim.engines.ivp.sites import FIRST_WINDOW, GAP, Probe, Sites
from sim.model.elements import GROUND, Part
from sim.model.piecewise import Array, Indices
from sim.model.shapes import DRAWING_TURN, Circle, Outline, Segment, trace, trace_side

WINDOW_SLACK = 1e-9  # of the machine's size
TRACE_ERROR = 1e-3  # of the machine's size: an overlap of traced outlines is believed only if deeper
MOST_VALUES = 200_000  # states times sites, measured at once


def least_gaps(sites: Sites, contact: int, states: Array, depth: float) -> Array:
    """The distance between a contact's shapes at each state. A site deeper than `depth` faces away, so is no gap."""
    own = np.flatnonzero(sites.contact == contact)
    gaps = np.empty(len(states))
    stride = max(1, min(64, MOST_VALUES // max(len(own), 1)))
    for start in range(0, len(states), stride):
        some = states[start : start + stride]
        measured = Probe(sites, _nearest(sites, own, some))(some)
        gap, inside = measured[..., GAP], measured[..., FIRST_WINDOW:].min(axis=2) >= -WINDOW_SLACK * sites.size
        least = np.where(inside & (gap >= -depth), gap, np.inf).min(axis=1, initial=np.inf)
        gaps[start : start + stride] = np.where(np.isfinite(least), least, 0.0)
    return gaps


def _nearest(sites: Sites, own: Indices, states: Array) -> Indices:
    """The sites whose bounding circles let them be the nearest at some state."""
    if len(own) <= 16:
        return own
    centers, first, second = sites.centers(states), sites.first[own], sites.second[own]
    apart, reach = np.abs(centers[:, first] - centers[:, second]), sites.reach[first] + sites.reach[second]
    return own[np.flatnonzero((apart - reach <= (apart + reach).min(axis=1, keepdims=True)).any(axis=0))]


def pressed_sites(sites: Sites, q: Array, least: float) -> dict[int, float]:
    """The depth of each site that is pressed in by more than `least`, as opposed to lying behind a far side."""
    probe = sites.near(q[None])
    measured = probe(q[None])[0]
    inside = measured[:, FIRST_WINDOW:].min(axis=1) >= -WINDOW_SLACK * sites.size
    pressed: dict[int, float] = {}
    nearest: dict[tuple[int, int, str], tuple[float, int]] = {}
    for index, gap in zip(probe.chosen[inside].tolist(), measured[inside, GAP].tolist(), strict=True):
        first, second = sites.first[index], sites.second[index]
        radii = sum(sites.numbers[f, 2] for f in (first, second) if sites.kind[f] == Kind.ROUND)
        whole = all(sites.numbers[f, 7] for f in (first, second) if sites.kind[f] == Kind.ROUND)
        shallow = 2 * radii if whole and radii else 0.1 * radii if radii else 0.0
        if sites.kind[first] == Kind.EDGE:
            shallow = 0.05 * sites.size
        if -shallow < gap < -least:
            pressed[index] = -gap
        key = (int(first), sites.parts[second].body, sites.parts[second].name)
        if sites.kind[first] == Kind.ROUND and abs(gap) < abs(nearest.get(key, (np.inf, 0))[0]):
            nearest[key] = (gap, index)
    for gap, index in nearest.values():
        if gap < -least and index not in pressed:
            site = sites.site(index)
            center = _to_world(np.array([complex(*site.numbers[:2])]), site.first, q)
            # A corner is pressed into the side that is nearest to it, and on it if it lies on another side.
            if depths_in(site.second.shape, _to_local(center, site.second, q))[0] > 0.5 * (-gap - site.numbers[2]):
                pressed[index] = -gap
    return pressed


def crossing_depths(sites: Sites, q: Array, contacts: Iterable[int]) -> dict[int, float]:
    """For some contacts, how deeply its shapes overlap, where sampling them shows it. No corner need lie inside."""
    depths: dict[int, float] = {}
    bounds: dict[int, tuple[complex, float]] = {}
    for index in contacts:
        contact = sites.model.contacts[index]
        for part in contact.first + contact.second:
            if id(part) not in bounds:
                bounds[id(part)] = _bounds(part, q)
        for first, second in contact.pairs():
            (here, reach), (there, other_reach) = bounds[id(first)], bounds[id(second)]
            if abs(here - there) < reach + other_reach:
                for inner, outer in ((first, second), (second, first)):
                    if isinstance(inner.shape, Circle | Outline) and isinstance(outer.shape, Outline):
                        points = _to_local(_to_world(_samples(inner.shape), inner, q), outer, q)
                        depth = float(depths_in(outer.shape, points).max())
                        if depth > TRACE_ERROR * sites.size and depth > _sag(outer.shape):
                            depths[index] = max(depth, depths.get(index, 0.0))
    return depths


def _sag(outline: Outline) -> float:
    """How far a traced outline may lie from the true one."""
    curved = (trace_side(side) for side in outline.sides if not isinstance(side, Segment))
    return DRAWING_TURN * max((float(np.hypot(*np.diff(points, axis=0).T).max()) for points in curved), default=0.0)


def _bounds(part: Part, q: Array) -> tuple[complex, float]:
    if isinstance(part.shape, Outline):
        points = _to_world(trace(part.shape, 0.5) @ np.array([1, 1j]), part, q)
        return complex(points.mean()), 1.05 * float(np.abs(points - points.mean()).max())
    reach = part.shape.radius if isinstance(part.shape, Circle) else -np.inf
    return complex(_to_world(np.array([complex(*part.shape.at)]), part, q)[0]), reach


def _samples(shape: Circle | Outline) -> Any:
    if isinstance(shape, Circle):
        return np.array([complex(*shape.at)])
    corners = trace(shape) @ np.array([1, 1j])
    if not all(isinstance(side, Segment) for side in shape.sides) or len(corners) > 50:
        return corners[:: 1 + len(corners) // 400]
    return (corners + (np.append(corners[1:], corners[0]) - corners) * np.linspace(0.03, 0.97, 16)[:, None]).ravel()


def _to_world(points: Any, part: Part, q: Array) -> Any:
    x, y, angle = (0.0, 0.0, 0.0) if part.body == GROUND else q[3 * part.body : 3 * part.body + 3]
    return complex(x, y) + points * np.exp(1j * angle)


def _to_local(points: Any, part: Part, q: Array) -> Any:
    x, y, angle = (0.0, 0.0, 0.0) if part.body == GROUND else q[3 * part.body : 3 * part.body + 3]
    return (points - complex(x, y)) * np.exp(-1j * angle)
