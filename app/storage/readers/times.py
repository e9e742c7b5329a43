"""The sampling rate and first time of a column of times, which may have been rounded."""

from dataclasses import dataclass

import numpy as np

from app.storage.faults import FileFaultError, min_max_record
from app.storage.options import ImportOptions
from app.storage.readers.traces import rate_of
from app.units import format_quantity
from reconstruction.arrays import Floats

_JITTER = 0.05
"""How far, in samples, a time may lie from the even axis beyond its own rounding."""


@dataclass(frozen=True)
class Timing:
    fs: float | None = None
    t0: float | None = None
    warnings: tuple[str, ...] = ()


def timing_of(times: Floats, options: ImportOptions, *, interval: float | None = None) -> Timing:
    """Fit an even axis to `times`, in seconds. `interval` is the step that a header states.

    Uneven times are refused, unless the operator has given the rate.
    """
    times = np.asarray(times, dtype=float)
    if not (np.abs(times) < 1e15).all():
        raise FileFaultError("Its times have gaps, or values that are no times. Save the record again.")
    pairs = times[: len(times) // 2 * 2].reshape(-1, 2)
    if len(pairs) > 2 and (pairs[:, 0] == pairs[:, 1]).all() and (np.diff(pairs[:, 0]) > 0).all():
        raise min_max_record()
    if times.min() == times.max():
        return Timing(rate_of(interval) if interval else None, float(times[0]))
    timing = _exact(times) or _rounded(times, interval)
    if timing:
        return timing
    steps = np.diff(times)
    usual = float(np.median(steps))
    worst = int(np.abs(steps - usual).argmax())
    problem = (
        f"Its times are uneven or have a gap: after sample {worst} the step is "
        f"{format_quantity(steps[worst], 's')}, where the usual one is {format_quantity(usual, 's')}."
    )
    if options.fs is None:
        raise FileFaultError(f"{problem} Save the record again, or pass --fs to take the samples as even.")
    return Timing(None, float(times[0]), (f"{problem} The samples are taken as even, at the given rate.",))


def _exact(times: Floats) -> Timing | None:
    last = len(times) - 1
    step = float(times[-1] - times[0]) / last
    error = float(np.abs(times - np.linspace(times[0], times[-1], len(times))).max())
    if not error < _JITTER * step:
        return None
    return Timing(rate_of(step, doubt=2 * error / last), float(f"{times[0]:.15g}"))


def _rounded(times: Floats, interval: float | None) -> Timing | None:
    steps = np.diff(times)
    if (steps < 0).any():
        return None
    quantum = _rounding_quantum(times)
    if _has_stray_step(steps, np.maximum(quantum[:-1], quantum[1:])):
        return None
    index = np.arange(len(times))
    # Spreadsheets round, and some instruments cut digits off, which biases times towards zero.
    for centres in (times, times + np.sign(times) * quantum / 2):
        weights = 1 / np.maximum(quantum, _JITTER * steps.mean())
        middle = np.average(index, weights=weights**2)
        spread = np.sum((weights * (index - middle)) ** 2)
        mean = np.average(centres, weights=weights**2)
        step = float(np.sum(weights**2 * (index - middle) * (centres - mean)) / spread)
        if not (np.abs(centres - mean - step * (index - middle)) < 0.6 * quantum + _JITTER * step).all():
            continue
        # Rounding errors of neighbours are not independent, so the fit's own error is taken generously.
        doubt = 3 / np.sqrt(spread)
        fs = rate_of(interval) if interval and abs(interval - step) < doubt else rate_of(step, doubt=doubt)
        start = float(mean - middle / fs)
        t0 = float(times[0]) if abs(start - times[0]) < 0.5 / fs else start
        warning = (
            f"Its times were rounded, so an even axis at {format_quantity(fs, 'Hz')} was fitted to them."
        )
        return Timing(fs, t0, (warning,))
    return None


def _rounding_quantum(times: Floats) -> Floats:
    """The place value of each time's last digit, whether significant digits or decimals were kept."""
    size = np.abs(times)
    decade = 10 ** np.floor(np.log10(np.maximum(size, size[size > 0].min())) + 1e-9)

    def coarsest(places: Floats) -> Floats:
        for _ in range(10):
            if np.abs(times / places - np.round(times / places)).max() < 1e-4:
                break
            places = places / 10
        return places

    digits = np.maximum(coarsest(decade), coarsest(np.full_like(decade, decade.max())))
    # Some scopes keep their times in single precision.
    quantum: Floats = np.maximum(digits, size * 2.0**-22)
    return quantum


def _has_stray_step(steps: Floats, quantum: Floats) -> bool:
    """Whether a few rows were lost or doubled, among times whose last digit is exactly one sample."""
    usual = np.median(steps)
    resolved = steps[quantum <= 1.01 * usual]
    strays = np.count_nonzero(np.abs(resolved - usual) > 0.5 * usual)
    return 0 < strays <= max(1, 0.03 * len(resolved))
