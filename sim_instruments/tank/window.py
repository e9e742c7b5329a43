"""From an echo's spectrum to its trace."""

import math

import numpy as np
from scipy import fft

from sim_instruments.tank.probe import Probe
from sim_instruments.tank.trace import Complexes, Floats, Trace

SAMPLES_PER_PERIOD = 32
_HIGHEST_HARMONIC = 6
_FAINTEST = 1e-7


class Window:
    """The times from `start` to `stop`, and the Laplace frequencies `s` at which to compute their echoes.

    A discrete transform wraps late echoes round to the start. With `damping`, `s` has a real part that
    weakens them by that many nepers first, so that a plate may ring for ever.
    """

    def __init__(self, probe: Probe, start: float, stop: float, damping: float = 0.0) -> None:
        self._rate = SAMPLES_PER_PERIOD * probe.frequency
        self._first = math.floor(start * self._rate)
        self._kept = math.ceil(stop * self._rate) - self._first
        self._size = fft.next_fast_len(self._kept * (2 if damping else 1), real=True)
        self._decay = damping / self._size
        # The probe passes nothing at 0 Hz.
        bins = np.arange(1, self._size * _HIGHEST_HARMONIC // SAMPLES_PER_PERIOD)
        self.s: Complexes = self._rate * (self._decay + 2j * np.pi * bins / self._size)
        pulse = probe.response(self.s)
        scale = probe.amplitude / np.abs(self._to_time(pulse)).max()
        self._pulse = scale * pulse * np.exp(self.s * self._first / self._rate)
        self._floor = _FAINTEST * abs(probe.amplitude)

    def trace(self, reflection: Complexes) -> Trace:
        """The echoes of a target that multiplies the pulse's spectrum by `reflection`."""
        samples = self._to_time(self._pulse * reflection)
        heard = np.flatnonzero(np.abs(samples) > self._floor)
        begin, end = (int(heard[0]), int(heard[-1]) + 1) if heard.size else (0, 0)
        return Trace(samples[begin:end].astype(np.float32), self._rate, self._first + begin)

    def _to_time(self, spectrum: Complexes) -> Floats:
        damped = fft.irfft(np.concatenate([[0], spectrum]), self._size)[: self._kept]
        samples: Floats = damped * np.exp(self._decay * np.arange(self._kept))
        return samples
