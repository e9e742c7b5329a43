"""A noise-free line, kept so finely that a scope can sample it at any times."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Complexes = NDArray[np.complexfloating[Any, Any]]
Volts = NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class Trace:
    """`samples[i]` is the voltage at `origin + (first + i) / rate`. Before and after them there is none."""

    samples: Volts
    rate: float
    first: int = 0
    origin: float = 0.0

    def add_to(self, volts: Volts, t0: float, dt: float) -> None:
        """Add the trace to samples that begin at `t0`, by cubic interpolation through four neighbours."""
        start, step = (t0 - self.origin) * self.rate - self.first, dt * self.rate
        begin = max(0, math.ceil((1 - start) / step))
        end = min(len(volts), math.floor((len(self.samples) - 3 - start) / step) + 1)
        if begin >= end:
            return
        position = start + step * np.arange(begin, end)
        index = position.astype(np.intp)
        u = (position - index).astype(np.float32)
        a, b, c, d = (self.samples[index + shift] for shift in (-1, 0, 1, 2))
        square, cube = (a + c) / 2 - b, (d - a) / 6 + (b - c) / 2
        volts[begin:end] += b + u * (c - b - square - cube + u * (square + u * cube))


def weighted_sum(parts: Sequence[tuple[float, Trace]], rate: float) -> Trace:
    """The sum of traces that share `rate` and the origin 0."""
    parts = [(weight, trace) for weight, trace in parts if len(trace.samples)]
    first = min((trace.first for _, trace in parts), default=0)
    stop = max((trace.first + len(trace.samples) for _, trace in parts), default=0)
    samples = np.zeros(stop - first, np.float32)
    for weight, trace in parts:
        samples[trace.first - first :][: len(trace.samples)] += weight * trace.samples
    return Trace(samples, rate, first)


class Echoes(Protocol):
    """What the probe hears after each transmit."""

    noise: float
    """White noise on each sample, in volts rms."""
    jitter: float
    """Of the transmit against US BLK, in seconds rms."""
    span: tuple[float, float]
    """All echoes lie between these times after the transmit."""

    def trace(self, line: int, x: float) -> Trace:
        """The echoes of the line with that number, at that position."""
        ...
