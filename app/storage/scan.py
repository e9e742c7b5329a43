"""One frame of rf lines in memory."""

import math
from dataclasses import dataclass

import numpy as np

from app.errors import EchobenchError
from reconstruction.arrays import Floats, Integers, Mask


@dataclass(frozen=True, eq=False)
class Scan:
    """Scan lines on one time axis. A partial run has fewer rows, and `line` says which."""

    rf: Floats
    """Line × sample, in volts."""
    fs: float
    """Sampling rate, in hertz."""
    t0: float
    """Time of the first sample after the transmit, in seconds."""
    x: Floats
    """Position of each line, in metres."""
    line: Integers
    """The scanner's number of each line."""
    clipped: Mask
    """Whether each line reached the limit of the digitiser."""
    resolution: Floats | None = None
    """The digitiser's step on each line in volts, or 0. Retiming a line hides it from the values."""

    def __post_init__(self) -> None:
        if self.rf.ndim != 2:
            raise EchobenchError(f"A scan is line × sample, but this rf has the shape {self.rf.shape}.")
        if not (math.isfinite(self.fs) and self.fs > 0 and math.isfinite(self.t0)):
            raise EchobenchError(f"fs must be positive and t0 finite, but they are {self.fs} and {self.t0}.")
        for name in ("x", "line", "clipped") + (() if self.resolution is None else ("resolution",)):
            shape = getattr(self, name).shape
            if shape != self.rf.shape[:1]:
                raise EchobenchError(f"The scan has {len(self.rf)} lines, but {name} has the shape {shape}.")

    def rows(self, rows: slice) -> "Scan":
        """Only those lines."""
        resolution = None if self.resolution is None else self.resolution[rows]
        return Scan(
            self.rf[rows], self.fs, self.t0, self.x[rows], self.line[rows], self.clipped[rows], resolution
        )

    @property
    def time(self) -> Floats:
        """Time of each sample after the transmit, in seconds."""
        return self.t0 + np.arange(self.rf.shape[1]) / self.fs
