"""Plane vectors and body frames whose components are symbolic columns: one entry for each element of a kind."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import casadi as ca

from sim.engines.ivp.compiled import Symbolic

# How far past its ends, in its own argument from −1 to 1, a polynomial piece is followed.
PIECE_REACH = 1.25


@dataclass(frozen=True)
class Vec:
    x: Symbolic
    y: Symbolic

    def __add__(self, other: Vec) -> Vec:
        return Vec(self.x + other.x, self.y + other.y)

    def __sub__(self, other: Vec) -> Vec:
        return Vec(self.x - other.x, self.y - other.y)

    def __mul__(self, factor: Symbolic) -> Vec:
        return Vec(self.x * factor, self.y * factor)

    def dot(self, other: Vec) -> Symbolic:
        return self.x * other.x + self.y * other.y

    def cross(self, other: Vec) -> Symbolic:
        return self.x * other.y - self.y * other.x

    def length(self) -> Symbolic:
        """Never exactly zero, so that it can divide and be differentiated."""
        return ca.sqrt(self.dot(self) + 1e-200)

    def unit(self) -> Vec:
        return self.__mul__(1 / self.length())

    def clockwise(self) -> Vec:
        return Vec(self.y, -self.x)


@dataclass(frozen=True)
class Frame:
    origin: Vec
    angle: Symbolic
    cos: Symbolic
    sin: Symbolic

    def turn(self, local: Vec) -> Vec:
        """A direction given in this frame, in the world's axes."""
        return Vec(self.cos * local.x - self.sin * local.y, self.sin * local.x + self.cos * local.y)

    def turn_back(self, world: Vec) -> Vec:
        return Vec(self.cos * world.x + self.sin * world.y, self.cos * world.y - self.sin * world.x)

    def place(self, local: Vec) -> Vec:
        return self.origin + self.turn(local)

    def locate(self, world: Vec) -> Vec:
        return self.turn_back(world - self.origin)

    def moved_to(self, local: Vec) -> Frame:
        return Frame(self.place(local), self.angle, self.cos, self.sin)


def horner(terms: list[Symbolic], u: Symbolic) -> Symbolic:
    value = terms[-1] if terms else 0.0
    for term in terms[-2::-1]:
        value = value * u + term
    return value


class Foot(NamedTuple):
    u: Symbolic
    point: Vec
    tangent: Vec


@dataclass(frozen=True)
class CurvePiece:
    """c(u) = Σ (x[k], y[k]) uᵏ for u from −1 to 1. It turns little, so Newton's method converges from its chord."""

    x: list[Symbolic]
    y: list[Symbolic]

    def __call__(self, u: Symbolic) -> Vec:
        return Vec(horner(self.x, u), horner(self.y, u))

    def slope(self) -> CurvePiece:
        return CurvePiece(*([k * term for k, term in enumerate(terms)][1:] for terms in (self.x, self.y)))

    def around(self, u: Symbolic) -> tuple[Symbolic, CurvePiece]:
        """A place u₀ at `u`, and the cubic that matches the curve there, as a function of u − u₀.

        u₀ is rounded, which hides from differentiation the costly way in which it was found. Two Newton steps on the
        cubic then give the exact first and second derivatives.
        """
        place, terms, piece = ca.floor(u * 2.0**44) / 2.0**44, [], self
        for factorial in (1, 1, 2, 6):
            terms.append(piece(place) * (1 / factorial))
            piece = piece.slope()
        return place, CurvePiece([term.x for term in terms], [term.y for term in terms])

    def nearest(self, point: Vec, iterations: int) -> Foot:
        """The place at which (point − c)·c′ = 0."""
        start, end = self(-1.0), self(1.0)
        chord = end - start
        u = within_reach(2 * (point - start).dot(chord) / chord.dot(chord) - 1)
        for _ in range(iterations):
            u = within_reach(u + self._towards(point, u))
        (place, cubic), further = self.around(u), 0.0
        for _ in range(2):
            further = within_reach(place + further + cubic._towards(point, further)) - place
        return Foot(place + further, cubic(further), cubic.slope()(further).unit())

    def _towards(self, point: Vec, u: Symbolic) -> Symbolic:
        slope = self.slope()
        offset, tangent = point - self(u), slope(u)
        square = tangent.dot(tangent)
        return offset.dot(tangent) / ca.fmax(square - offset.dot(slope.slope()(u)), 1e-3 * square)


def within_reach(u: Symbolic) -> Symbolic:
    return ca.fmin(ca.fmax(u, -PIECE_REACH), PIECE_REACH)
