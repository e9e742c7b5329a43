"""How each kind of outline may move, and how its rim is cut into strips.

Points are complex: x + i · depth. Rims run from left to right along the top.
"""

import math
from abc import ABC, abstractmethod

import numpy as np

from reconstruction.arrays import Complexes, Floats
from reconstruction.qri.outlines import Circle, Ellipse, Outline, Polygon, Rectangle, signed_area

# How far an outline is likely to lie from where it was drawn, and how far from the shape drawn.
_PLACE_SPREAD = 1e-3
_FORM_SPREAD = 3e-4
_FOLLOWING = 2.5e-3
_FEWEST_ARC_STRIPS = 16
_MOST_STRIPS = 4000


class Shape(ABC):
    """An outline as a function of `moves`: lengths, in metres, that are all zero as it was drawn."""

    curved: bool

    @abstractmethod
    def spread(self, level: float = 0.0) -> Floats:
        """The likely size of each move, for a body whose ln Z is `level`."""

    @abstractmethod
    def outline(self, moves: Floats) -> Outline: ...

    @abstractmethod
    def faces(self, moves: Floats) -> list[Complexes]:
        """For each face that can echo, the ends of its strips. Their number does not change."""

    def reported(self, moves: Floats) -> Outline:
        return self.outline(moves)


def shape_of(outline: Outline, strip: complex, heard: tuple[float, float]) -> Shape:
    """`strip` holds a strip's greatest width and height. Nothing is heard beyond the two x of `heard`."""
    if isinstance(outline, Circle | Ellipse):
        return _Oval(outline, strip)
    if isinstance(outline, Rectangle):
        return _Block(outline, strip, heard)
    return _Corners(outline, strip, heard)


class _Oval(Shape):
    """Moves: across, down, both radii, the first radius alone, and for an ellipse a turn of its tip."""

    curved = True

    def __init__(self, drawn: Circle | Ellipse, strip: complex) -> None:
        self._round = isinstance(drawn, Circle)
        self._drawn = (
            Ellipse(drawn.x, drawn.depth, (drawn.radius,) * 2) if isinstance(drawn, Circle) else drawn
        )
        self._plain = strip.imag
        width, height = np.ptp(drawn.corners(), axis=0) + _PLACE_SPREAD
        strips = math.ceil(math.pi / 2 * math.hypot(width / strip.real, height / strip.imag))
        self._half_turn = np.linspace(0, math.pi, min(max(strips, _FEWEST_ARC_STRIPS), _MOST_STRIPS) + 1)

    def spread(self, level: float = 0.0) -> Floats:
        # A round body looks flattened by as much as it is faster than water.
        flattening = self._drawn.radius[0] * min(abs(level) + 1e-4, 0.3)
        return np.array([_PLACE_SPREAD] * 3 + ([flattening] if self._round else [_FORM_SPREAD] * 2))

    def outline(self, moves: Floats) -> Ellipse:
        across, down, growth, stretch, *tip = moves.tolist()
        radius = (self._drawn.radius[0] + growth + stretch, self._drawn.radius[1] + growth)
        angle = math.remainder(self._drawn.angle + sum(tip) / max(self._drawn.radius), math.tau)
        return Ellipse(self._drawn.x + across, self._drawn.depth + down, radius, angle)

    def reported(self, moves: Floats) -> Outline:
        """A circle stays one, unless it is plainly flattened."""
        oval = self.outline(moves)
        stays = self._round and abs(oval.radius[0] - oval.radius[1]) < self._plain
        return Circle(oval.x, oval.depth, oval.radius[1]) if stays else oval

    def faces(self, moves: Floats) -> list[Complexes]:
        oval = self.outline(moves)
        (a, b), angle = oval.radius, oval.angle
        rightmost = math.atan2(-b * math.sin(angle), a * math.cos(angle))
        turns = (rightmost + start + self._half_turn for start in (math.pi, 0))
        centre = complex(oval.x, oval.depth)
        return [centre + (a * np.cos(turn) + 1j * b * np.sin(turn)) * np.exp(1j * angle) for turn in turns]


class _Sided(Shape):
    curved = False

    def __init__(self, drawn: Outline, strip: complex, heard: tuple[float, float]) -> None:
        corners = drawn.corners()
        self._order = 1 if signed_area(corners) > 0 else -1
        self._drawn = corners[:, 0] + 1j * corners[:, 1]
        rim = self._drawn[:: self._order]
        sides = np.roll(rim, -1) - rim
        strips = np.hypot(sides.real / strip.real, sides.imag / strip.imag)
        self._cuts = {}
        # A side that runs along the beam returns nothing.
        for side in np.flatnonzero(sides.real):
            start, stop = np.sort((np.array(heard) - rim[side].real) / sides[side].real).clip(0, 1)
            if stop > start:
                count = min(max(math.ceil(strips[side] * (stop - start)), 2), _MOST_STRIPS)
                self._cuts[int(side)] = np.linspace(start, stop, count + 1)

    @abstractmethod
    def _corners(self, moves: Floats) -> Complexes: ...

    def outline(self, moves: Floats) -> Outline:
        corners = self._corners(moves)
        return Polygon(tuple(corners.real.tolist()), tuple(corners.imag.tolist()))

    def faces(self, moves: Floats) -> list[Complexes]:
        rim = self._corners(moves)[:: self._order]
        drawn = self._drawn[:: self._order]
        faces = []
        for side, cuts in self._cuts.items():
            ends = [side, (side + 1) % len(rim)]
            (run,) = np.diff(drawn[ends])
            first, last = ((rim[ends] - drawn[ends]) / run).real
            # Only the strips near a corner follow it along the side. The rest stay under their shadows.
            follows = np.maximum(1 - np.array([cuts, 1 - cuts]) * max(abs(run) / _FOLLOWING, 1), 0)
            along = (cuts + first * follows[0] + last * follows[1] - first) / max(1 + last - first, 1e-3)
            faces.append(rim[side] + (rim[ends[1]] - rim[side]) * along)
        return faces


class _Block(_Sided):
    """Moves: left, right, and each corner down. No real block lies square to a twentieth of a wavelength."""

    def __init__(self, drawn: Rectangle, strip: complex, heard: tuple[float, float]) -> None:
        super().__init__(drawn, strip, heard)
        self._plain = strip.imag

    def spread(self, level: float = 0.0) -> Floats:
        return np.full(6, _PLACE_SPREAD)

    def _corners(self, moves: Floats) -> Complexes:
        return self._drawn + moves[[0, 1, 1, 0]] + 1j * moves[2:]

    def reported(self, moves: Floats) -> Outline:
        """A rectangle, unless its faces are plainly tilted."""
        corners = self._corners(moves)
        faces = corners.imag.reshape(2, 2)
        if np.ptp(faces, axis=1).max() > self._plain:
            return self.outline(moves)
        (left, right), (top, bottom) = sorted(corners.real[:2].tolist()), sorted(faces.mean(axis=1).tolist())
        return Rectangle((left, right), (top, bottom))


class _Corners(_Sided):
    """Moves: the whole across and down, then each corner across and down."""

    def spread(self, level: float = 0.0) -> Floats:
        # A corner between short sides traces a curve, and must not slide along it.
        sides = np.abs(self._drawn - np.roll(self._drawn, 1))
        corners = np.minimum(_FORM_SPREAD, np.minimum(sides, np.roll(sides, -1)) / 20 + 1e-6)
        return np.repeat(np.r_[_PLACE_SPREAD, corners], 2)

    def _corners(self, moves: Floats) -> Complexes:
        shifts = moves[::2] + 1j * moves[1::2]
        corners: Complexes = self._drawn + shifts[0] + shifts[1:]
        return corners
