"""What QRI found in a phantom, beside what the simulator put there."""

from dataclasses import dataclass

import numpy as np

from app.storage import Scan
from reconstruction.qri import Circle, Outline, QriResult, Rectangle
from sim_instruments.tank import WATER, Phantom

# Kept away from a block's sides and faces, where the beam and the pulse see water too.
_MARGIN = 2e-3


@dataclass(frozen=True)
class Finding:
    """Impedances relative to water."""

    phantom: str
    part: str
    found: float
    true: float
    surroundings: float
    """The true impedance around the part."""

    @property
    def contrast_error(self) -> float:
        """The error as a share of the true step from the surroundings."""
        return (self.found - self.true) / (self.true - self.surroundings)


@dataclass(frozen=True, eq=False)
class Imaged:
    name: str
    phantom: Phantom
    scan: Scan
    result: QriResult

    def findings(self) -> list[Finding]:
        (block,) = self.phantom.slabs
        true = block.material.impedance / WATER.impedance
        if not self.result.regions:
            across = np.abs(self.result.x - np.mean(block.x)) < np.ptp(block.x) / 2 - _MARGIN
            depth = self.result.time * WATER.speed / 2
            down = np.abs(depth - np.mean(block.depth)) < np.ptp(block.depth) / 2 - _MARGIN
            return [
                Finding(self.name, "block", float(self.result.impedance[across][:, down].mean()), true, 1.0)
            ]
        found, *holes = (region.impedance for region in self.result.regions)
        filling = self.phantom.rods[0].material.impedance / WATER.impedance
        return [
            Finding(self.name, "block", found, true, 1.0),
            Finding(self.name, f"{len(holes)} holes", float(np.mean(holes)), filling, true),
        ]


def mould_outlines(phantom: Phantom) -> tuple[Outline, ...]:
    """The outlines as the mould's drawing gives them. The fit moves them to where the echoes are."""
    blocks = [Rectangle(slab.x, slab.depth) for slab in phantom.slabs]
    return (*blocks, *(Circle(rod.x, rod.depth, rod.radius) for rod in phantom.rods))
