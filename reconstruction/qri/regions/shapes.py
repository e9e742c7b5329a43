"""How each kind of outline may move, and how its rim is cut into strips.

Points are complex: x + i · depth. Rims run from left to right along the top.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from reconstruction.arrays import Complexes, Floats
from reconstruction.qri.outlines import Circle, Ellipse, Outline, Polygon, Rectangle, signed_area

# How far an outline is likely to lie from where it was drawn, and how far from the shape drawn.
_PLACE_SPREAD = 1e-3
_FORM_SPREAD = 3e-4
_FEWEST_ARC_STRIPS = 16
_MOST_STRIPS = 4000


class Shape(ABC):
    """An outline as a function of `moves`: lengths, in metres, that are all zero as it was drawn."""

    spread: Floats
    """The likely size of each move."""
    curved: bool

    @abstractmethod
    def outline(self, moves: Floats) -> Outline: ...

    @abstractmethod
    def faces(self, moves: Floats) -> list[Complexes]:
        """For each face that can echo, the ends of its strips. Their number does not change."""

    def reported(self, moves: Floats) -> Outline:
        return self.outline(moves)


def shape_of(outline: Outline, strip: complex) -> Shape:
    """`strip` holds the greatest width and height of a strip."""
    if isinstance(outline, Circle | Ellipse):
        return _Oval(outline, strip)
    if isinstance(outline, Rectangle):
        return _Block(outline, strip)
    return _Corners(outline, strip)


class _Oval(Shape):
    """Moves: across, down, both radii; for an ellipse also the first radius alone and a turn of its tip."""

    curved = True

    def __init__(self, drawn: Circle | Ellipse, strip: complex) -> None:
        self._drawn = drawn
        self.spread = np.array([_PLACE_SPREAD] * 3 + [_FORM_SPREAD] * 2 * isinstance(drawn, Ellipse))
        width, height = np.ptp(drawn.corners(), axis=0) + _PLACE_SPREAD
        strips = math.ceil(math.pi / 2 * math.hypot(width / strip.real, height / strip.imag))
        self._half_turn = np.linspace(0, math.pi, min(max(strips, _FEWEST_ARC_STRIPS), _MOST_STRIPS) + 1)

    def outline(self, moves: Floats) -> Circle | Ellipse:
        across, down, growth, *rest = moves.tolist()
        moved = self._drawn.moved(across, down)
        if isinstance(moved, Circle):
            return replace(moved, radius=moved.radius + growth)
        radius = (moved.radius[0] + growth + rest[0], moved.radius[1] + growth)
        return replace(
            moved, radius=radius, angle=math.remainder(moved.angle + rest[1] / max(radius), math.tau)
        )

    def faces(self, moves: Floats) -> list[Complexes]:
        oval = self.outline(moves)
        (a, b), angle = (oval.radius, oval.angle) if isinstance(oval, Ellipse) else ((oval.radius,) * 2, 0.0)
        rightmost = math.atan2(-b * math.sin(angle), a * math.cos(angle))
        turns = (rightmost + start + self._half_turn for start in (math.pi, 0))
        centre = complex(oval.x, oval.depth)
        return [centre + (a * np.cos(turn) + 1j * b * np.sin(turn)) * np.exp(1j * angle) for turn in turns]


class _Sided(Shape):
    curved = False

    def __init__(self, drawn: Outline, strip: complex) -> None:
        corners = drawn.corners()
        self._order = 1 if signed_area(corners) > 0 else -1
        self._drawn = corners[:, 0] + 1j * corners[:, 1]
        rim = self._drawn[:: self._order]
        sides = np.roll(rim, -1) - rim
        strips = np.ceil(np.hypot(sides.real / strip.real, sides.imag / strip.imag)).clip(2, _MOST_STRIPS)
        # A side that runs along the beam returns nothing.
        self._cuts = {
            int(side): np.linspace(0, 1, int(strips[side]) + 1) for side in np.flatnonzero(sides.real)
        }

    @abstractmethod
    def _corners(self, moves: Floats) -> Complexes: ...

    def outline(self, moves: Floats) -> Outline:
        corners = self._corners(moves)
        return Polygon(tuple(corners.real.tolist()), tuple(corners.imag.tolist()))

    def faces(self, moves: Floats) -> list[Complexes]:
        rim = self._corners(moves)[:: self._order]
        sides = np.roll(rim, -1) - rim
        return [rim[side] + sides[side] * cuts for side, cuts in self._cuts.items()]


class _Block(_Sided):
    """Moves: left, right, and each corner down. No real block lies square to a twentieth of a wavelength."""

    spread = np.full(6, _PLACE_SPREAD)

    def __init__(self, drawn: Rectangle, strip: complex) -> None:
        super().__init__(drawn, strip)
        self._level = strip.imag / 2

    def _corners(self, moves: Floats) -> Complexes:
        return self._drawn + moves[[0, 1, 1, 0]] + 1j * moves[2:]

    def reported(self, moves: Floats) -> Outline:
        """A rectangle, unless its faces are plainly tilted."""
        corners = self._corners(moves)
        faces = corners.imag.reshape(2, 2)
        if np.ptp(faces, axis=1).max() > self._level:
            return self.outline(moves)
        (left, right), (top, bottom) = sorted(corners.real[:2].tolist()), sorted(faces.mean(axis=1).tolist())
        return Rectangle((left, right), (top, bottom))


class _Corners(_Sided):
    """Moves: the whole across and down, then each corner across and down."""

    def __init__(self, drawn: Outline, strip: complex) -> None:
        super().__init__(drawn, strip)
        self.spread = np.array([_PLACE_SPREAD] * 2 + [_FORM_SPREAD] * 2 * len(self._drawn))

    def _corners(self, moves: Floats) -> Complexes:
        shifts = moves[::2] + 1j * moves[1::2]
        corners: Complexes = self._drawn + shifts[0] + shifts[1:]
        return corners
