"""A phantom under a probe."""

import math
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from sim_instruments import SimulatorError
from sim_instruments.scanner import LINE_PERIOD
from sim_instruments.tank.layers import layered_reflection
from sim_instruments.tank.materials import WATER
from sim_instruments.tank.phantom import Face, Phantom
from sim_instruments.tank.probe import Probe
from sim_instruments.tank.round_bodies import RoundBodies
from sim_instruments.tank.trace import Floats, Trace, weighted_sum
from sim_instruments.tank.window import SAMPLES_PER_PERIOD, Window

_DAMPING = 6.0
_LEAST_SHARE = 1e-7


class Tank:
    """`noise` is white, in volts rms on each sample. `jitter` moves each shot, in seconds rms."""

    def __init__(
        self,
        phantom: Phantom,
        probe: Probe | None = None,
        *,
        noise: float = 1e-4,
        jitter: float = 0.5e-9,
        seed: int = 0,
    ) -> None:
        self.phantom = phantom
        self.probe = probe or Probe()
        self.noise = noise
        self.jitter = jitter
        if not (0 <= noise < math.inf and 0 <= jitter < math.inf):
            raise SimulatorError(f"Noise and jitter are 0 or more, not {noise:g} V and {jitter:g} s.")
        if (phantom.rods or phantom.wires) and not self.probe.waist:
            raise SimulatorError("Rods and wires need a beam of finite width. Give the probe a waist.")
        depths = [slab.depth[1] for slab in phantom.slabs]
        depths += [body.depth for body in phantom.rods] + [body.depth for body in phantom.wires]
        self.span = (0.0, max(LINE_PERIOD, 2.4 * max(depths, default=0) / WATER.speed))
        self._random = np.random.default_rng(seed)
        self._lines: dict[float, Trace] = {}
        self._columns: dict[tuple[Face, ...], Trace] = {}

    def scan(self, x: ArrayLike, fs: float, t0: float, samples: int) -> Floats:
        """One shot at each position `x`, as line × sample in volts, with noise and jitter."""
        positions = np.atleast_1d(np.asarray(x, dtype=float))
        rf = np.zeros((len(positions), samples), np.float32)
        for line, position in enumerate(positions):
            self.trace(line, float(position)).add_to(
                rf[line], t0 + self._random.normal(0, self.jitter), 1 / fs
            )
        return rf + self._random.normal(0, self.noise, rf.shape)

    def trace(self, line: int, x: float) -> Trace:
        if x not in self._lines:
            parts = []
            for left, right in pairwise(self.phantom.sides):
                share = self.probe.share(left - x, right - x)
                if share > _LEAST_SHARE:
                    parts.append((share, self._column(self.phantom.layers(left))))
            if self._round_bodies and (added := self._round_bodies.trace(x)):
                parts.append((1.0, added))
            self._lines[x] = weighted_sum(parts, SAMPLES_PER_PERIOD * self.probe.frequency)
        return self._lines[x]

    def _column(self, faces: tuple[Face, ...]) -> Trace:
        if faces not in self._columns:
            reflection = layered_reflection(faces, self._window.s, self.probe.frequency)
            self._columns[faces] = self._window.trace(reflection)
        return self._columns[faces]

    @cached_property
    def _window(self) -> Window:
        nearest = min((slab.depth[0] for slab in self.phantom.slabs), default=0.0)
        return Window(self.probe, 2 * nearest / WATER.speed - self.probe.ringing, self.span[1], _DAMPING)

    @cached_property
    def _round_bodies(self) -> RoundBodies | None:
        return RoundBodies(self.phantom, self.probe) if self.phantom.rods or self.phantom.wires else None
