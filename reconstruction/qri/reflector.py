"""How much later a reflector's echo comes in one scan than in another."""

from dataclasses import dataclass

import numpy as np

from reconstruction import ReconstructionError
from reconstruction.arrays import Complexes, Floats, Mask
from reconstruction.qri.envelope import envelope, noise_level
from reconstruction.qri.lines import Lines

_LEAST_SNR = 8.0
# In widths of the echo at half its height: how much of the line to either side counts as the echo.
_REACH = 3.0
_LOUDEST_GAIN = 1.5
_BAND_FLOOR = 0.1
_MOST_DISTORTION = 0.03


@dataclass(frozen=True, eq=False)
class Delays:
    """One value a line, NaN where either scan lacks the reflector."""

    delay: Floats
    """The phase delay at `frequency`, in seconds."""
    sigma: Floats
    start: Floats
    """When the delayed echo begins."""
    frequency: Floats
    distorted: Mask
    """Whether the echo changed more than delay and loss explain, as where half the beam misses the object."""


@dataclass(frozen=True, eq=False)
class _Line:
    volts: Floats
    time: Floats
    magnitude: Floats
    noise: float

    @classmethod
    def of(cls, lines: Lines, row: int) -> "_Line":
        volts = lines.rf[row].astype(float)
        magnitude = envelope(volts)
        return cls(volts - volts.mean(), lines.time, magnitude, float(noise_level(magnitude**2)))

    def spectrum(self, frequency: Floats, centre: float, reach: float) -> tuple[Complexes, float]:
        """The transform of the echo about `centre`, and the noise's variance in each of its values."""
        near = np.abs(self.time - centre) < reach
        offset, step = self.time[near] - centre, self.time[1] - self.time[0]
        weight = step * np.sin(np.pi / 2 * np.minimum(3 * (1 - np.abs(offset) / reach), 1)) ** 2
        spectrum = np.exp(-2j * np.pi * np.outer(frequency, offset)) @ (weight * self.volts[near])
        return spectrum, self.noise**2 * float(weight @ weight)


def measure_delays(lines: Lines, without: Lines) -> Delays:
    """The delay of each line's strongest echo in `without`. The two may differ in rate and start."""
    found = np.full((len(lines.rf), 5), np.nan)
    heard = False
    for row in range(len(found)):
        line, alone = _Line.of(lines, row), _Line.of(without, row)
        if alone.magnitude.max() > _LEAST_SNR * alone.noise and np.ptp(alone.volts):
            heard = True
            found[row] = _delay(line, alone)
    if not heard:
        raise ReconstructionError(
            "The scan without the object holds no echo. Put the reflector in the beam and inside the gate."
        )
    delay, sigma, start, frequency, distorted = found.T
    if np.isnan(delay).all():
        raise ReconstructionError(
            "No line shows the reflector's whole echo both with and without the object. "
            "Capture both with the same gain, and a gate that reaches a few millimetres past the reflector."
        )
    return Delays(delay, sigma, start, frequency, distorted == 1)


def _delay(line: _Line, alone: _Line) -> tuple[float, ...]:
    """One line's fields of `Delays`."""
    top = int(alone.magnitude.argmax())
    faint = np.flatnonzero(alone.magnitude < alone.magnitude[top] / 2)
    before, after = faint[faint < top], faint[faint > top]
    if not (before.size and after.size and line.time[0] < alone.time[top] < line.time[-1]):
        return (np.nan,) * 5
    width, origin = alone.time[after[0]] - alone.time[before[-1]], float(alone.time[top])
    arrival = _find_again(line, origin, float(alone.magnitude[top]), width)
    rooms = [min(at - each.time[0], each.time[-1] - at) for each, at in ((line, arrival), (alone, origin))]
    reach = float(np.min([_REACH * width, *rooms]))
    if not reach > 1.5 * width:
        return (np.nan,) * 5

    # At this spacing the noise in neighbouring values is independent.
    step = max(each.time[1] - each.time[0] for each in (line, alone))
    frequency = np.arange(1, reach / step) / (2 * reach)
    template, template_variance = alone.spectrum(frequency, origin, reach)
    band = np.abs(template) > _BAND_FLOOR * np.abs(template).max()
    frequency, template = frequency[band], template[band]
    turn = 2 * np.pi * frequency

    # The object does not invert the echo, so the right cycle is the one of greatest correlation.
    lags = np.linspace(-width, width, 64 * int(np.ceil(width * frequency.max())))
    cross = line.spectrum(frequency, arrival, reach)[0] * template.conj()
    arrival += lags[(np.exp(1j * np.outer(lags, turn)) @ cross).real.argmax()]
    for _ in range(2):
        echo, variance = line.spectrum(frequency, arrival, reach)
        cross = echo * template.conj()
        arrival -= (np.abs(cross) * turn) @ np.angle(cross) / (np.abs(cross) @ turn**2)

    echo = line.spectrum(frequency, arrival, reach)[0]
    gain = _smooth_gain(echo, template, turn)
    noise = variance + np.abs(gain) ** 2 * template_variance
    misfit = np.sum(np.abs(echo - gain * template) ** 2)
    distorted = misfit > _MOST_DISTORTION**2 * np.sum(np.abs(echo) ** 2) + 3 * noise.sum()
    # The misfit holds what the quiet part of a line does not show, such as the scope's rounding.
    noise *= max(1.0, misfit / (noise.sum() + 1e-300))
    weight = np.abs(cross) * turn
    sigma = np.sqrt(np.sum(np.abs(turn * template) ** 2 * noise) / 2) / (weight @ turn)
    centre = float(np.average(frequency, weights=np.abs(cross)))
    return arrival - origin, sigma, arrival - reach, centre, float(distorted)


def _find_again(line: _Line, origin: float, height: float, width: float) -> float:
    """Of the strong echoes that are not too strong for the reflector, the time nearest to `origin`."""
    magnitude = line.magnitude
    peaks: list[int] = []
    left = magnitude.copy()
    while left.max() > max(_LEAST_SNR * line.noise, magnitude[peaks[0]] / 2 if peaks else 0.01 * height):
        top = int(left.argmax())
        if magnitude[top] < _LOUDEST_GAIN * height:
            peaks.append(top)
        left[np.abs(line.time - line.time[top]) < 2 * width] = 0
    return float(min(line.time[peaks], key=lambda time: abs(time - origin), default=np.nan))


def _smooth_gain(echo: Complexes, template: Complexes, turn: Floats) -> Complexes:
    """The ratio of two spectra as loss makes it: exp(−αω), with the dispersion that goes with that."""
    weight = np.sqrt(np.abs(echo * template))
    slope, level = np.polyfit(turn, np.log(np.abs(echo / template) + 1e-300), 1, w=weight)
    neutral = np.exp(np.average(np.log(turn), weights=(weight * turn) ** 2))
    gain: Complexes = np.exp(level + slope * turn * (1 - 2j / np.pi * np.log(turn / neutral)))
    return gain
