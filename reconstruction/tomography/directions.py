"""Directions in the plane as the nodes of a quadrature: even, uneven, or with holes."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from reconstruction.arrays import Complexes, Floats, Integers, Mask

TURN = 2 * np.pi
# A gap between views is bridged unless it is both wide and much wider than the usual step.
_WIDEST_BRIDGE = np.deg2rad(30)
_MOST_STEPS_BRIDGED = 4


@dataclass(frozen=True, eq=False)
class Directions:
    angles: Floats
    """Radians, increasing, within one turn."""
    widths: Floats
    """The angle that each direction stands for."""
    holes: Mask
    """Whether nothing is known between each direction and the next. The last one looks round to the first."""
    normal: float | None = None
    """For the plane waves of a line: the direction from which their sines rise in even steps."""

    @classmethod
    def circle(cls, count: int) -> Self:
        """`count` even directions round the circle, from zero."""
        return cls(np.arange(count) * TURN / count, np.full(count, TURN / count), np.zeros(count, bool))

    @classmethod
    def of_line(cls, sines: Floats) -> Self:
        """The plane waves of a line of elements, by their evenly rising `sines` from its normal."""
        widths = (sines[1] - sines[0]) / np.sqrt(1 - sines**2)
        return cls(np.arcsin(sines), widths, np.arange(len(sines)) == len(sines) - 1, normal=0.0)

    @classmethod
    def of_views(cls, angles: Floats) -> tuple[Self, Integers]:
        """The distinct directions among `angles`, in any order, and the one that each view belongs to.

        Each stands for half the way to its neighbours, and for half a usual step beside a hole.
        """
        ticks = 2**22
        _, first, member = np.unique(
            np.round(angles / TURN * ticks).astype(np.int64) % ticks, return_index=True, return_inverse=True
        )
        half_tick = TURN / ticks / 2
        distinct = (angles[first] + half_tick) % TURN - half_tick
        gaps = np.diff(distinct, append=distinct[0] + TURN)
        step = np.median(np.sort(gaps)[:-1]) if len(gaps) > 1 else _WIDEST_BRIDGE
        holes = (gaps > _WIDEST_BRIDGE) & (gaps > min(_MOST_STEPS_BRIDGED * step, 1.01 * np.pi))
        gaps[holes] = step
        # Start after a hole, so that a limited range is one run.
        start = int(np.flatnonzero(holes)[-1] + 1) % len(gaps) if holes.any() else 0
        distinct[:start] += TURN
        widths = (gaps + np.roll(gaps, 1)) / 2
        directions = cls(np.roll(distinct, -start), np.roll(widths, -start), np.roll(holes, -start))
        return directions, (member - start) % len(gaps)

    def __len__(self) -> int:
        return len(self.angles)

    @property
    def closed(self) -> bool:
        """Whether the directions go all the way round."""
        return not self.holes.any()

    def turned(self, angle: float) -> "Directions":
        return Directions(
            self.angles + angle, self.widths, self.holes, None if self.normal is None else self.normal + angle
        )

    def locate(self, angles: Floats) -> tuple[Floats, Mask]:
        """The fractional index of each of `angles`, and whether the directions cover it.

        Indices between len − 1 and len lie between the last direction and the first.
        """
        count = len(self)
        nodes = np.append(self.angles, self.angles[0] + TURN)
        wrapped = (angles - nodes[0]) % TURN + nodes[0]
        position = np.interp(wrapped, nodes, np.arange(count + 1))
        if self.closed:
            return position, np.ones(position.shape, bool)
        in_hole = self.holes[np.minimum(position.astype(int), count - 1)]
        nearest = np.rint(position).astype(int)
        if self.normal is not None:
            position = np.interp(
                np.sin(angles - self.normal), np.sin(self.angles - self.normal), np.arange(count)
            )
        beside = np.abs(wrapped - nodes[nearest]) <= self.widths[nearest % count] / 2
        return np.where(in_hole, nearest, position), ~in_hole | beside


def unit_vectors(angles: Floats) -> Floats:
    """(cos, sin) of `angles`, on a new last axis."""
    return np.stack([np.cos(angles), np.sin(angles)], axis=-1)


def merge_views(angles: Floats, rows: Complexes) -> tuple[Directions, Complexes]:
    """The directions of the views and their `rows` in that order, averaged where an angle is repeated."""
    directions, member = Directions.of_views(angles)
    merged = rows[np.argsort(member, kind="stable")]
    if len(directions) < len(rows):
        counts = np.bincount(member)
        merged = np.add.reduceat(merged / np.repeat(counts, counts)[:, None], np.cumsum(counts) - counts)
    return directions, merged
