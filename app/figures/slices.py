"""Which slice of a tomogram is looked at, and the point through which its profile runs."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

import numpy as np

from reconstruction.arrays import Floats

if TYPE_CHECKING:
    from reconstruction.tomography import Tomogram

_STORED_ORDER = "yzx"
_STANDS_OUT = 0.15
PLANES = ("xy", "xz", "yz")


@dataclass(frozen=True, eq=False)
class Slicing:
    """A voxel and a plane through it. An image in two dimensions is a volume of one row."""

    axes: dict[str, Floats]
    voxel: dict[str, int]
    plane: str = "xy"
    """The names of the axes that run across and up."""

    @classmethod
    def of(cls, tomogram: Tomogram) -> Self:
        """Through the object: the voxel nearest to the middle of all that stands out."""
        axes = {"x": tomogram.x, "y": tomogram.y, "z": np.zeros(1) if tomogram.z is None else tomogram.z}
        contrast = np.abs(_as_volume(tomogram.index.real) - 1)
        strong = np.argwhere(contrast >= _STANDS_OUT * contrast.max())
        voxel = strong[np.square(strong - np.median(strong, axis=0)).sum(axis=1).argmin()]
        return cls(axes, dict(zip(_STORED_ORDER, voxel.tolist(), strict=True)))

    @property
    def normal(self) -> str:
        return next(name for name in self.axes if name not in self.plane)

    def position(self, name: str) -> float:
        return float(self.axes[name][self.voxel[name]])

    def moved(self, **positions: float) -> Self:
        """With the voxel that is nearest to `positions` along the axes that they name."""
        nearest = {name: int(np.abs(self.axes[name] - value).argmin()) for name, value in positions.items()}
        return replace(self, voxel=self.voxel | nearest)

    def image(self, values: Floats) -> Floats:
        """The slice of `values`, as up × across."""
        found = self._along(values, self.plane)
        return found if _STORED_ORDER.index(self.plane[1]) < _STORED_ORDER.index(self.plane[0]) else found.T

    def profile(self, values: Floats, name: str) -> Floats:
        return self._along(values, name)

    def _along(self, values: Floats, names: str) -> Floats:
        where = tuple(slice(None) if name in names else self.voxel[name] for name in _STORED_ORDER)
        return _as_volume(values)[where]


def _as_volume(values: Floats) -> Floats:
    return values if values.ndim == 3 else values[:, None]
