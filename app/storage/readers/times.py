"""The sampling rate and first time of a column of times, which may have been rounded."""

import math
from dataclasses import dataclass

import numpy as np

from app.storage.faults import FileFaultError, min_max_record
from app.storage.options import ImportOptions
from app.storage.readers.traces import rate_of
from app.units import format_quantity
from reconstruction.arrays import Floats

_EXACT = 0.05
"""Times this close to an even axis, in samples, pass without a word."""
_JITTER = 0.15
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
    if times[-1] < times[0] and (np.diff(times) <= 0).all():
        raise FileFaultError("Its times run backwards. Sort the rows by rising time.")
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
    if not error < _EXACT * step:
        return None
    return Timing(rate_of(step, doubt=2 * error / last), float(f"{times[0]:.15g}"))


def _rounded(times: Floats, interval: float | None) -> Timing | None:
    steps = np.diff(times)
    if (steps < 0).any():
        return None
    quantum = _rounding_quantum(times)
    if _has_stray_step(steps, np.maximum(quantum[:-1], quantum[1:])):
        return None
    weights = np.maximum(quantum, _EXACT * steps.mean()) ** -2
    shares = weights / weights.sum()
    index = np.arange(len(times), dtype=float)
    middle = float(shares @ index)
    index -= middle
    levers = weights * index
    spread = float(levers @ index)
    # Spreadsheets round, and some instruments cut digits off, which biases times towards zero.
    for bias in (0, 0.5):
        centres = times + bias * np.sign(times) * quantum if bias else times
        mean, step = float(shares @ centres), float(levers @ (centres - times[0])) / spread
        if (np.abs(centres - mean - step * index) < 0.6 * quantum + _JITTER * step).all():
            break
    else:
        return None
    # Rounding errors of neighbours are not independent, so the fit's own error is taken generously.
    doubt = 3 / math.sqrt(spread)
    fs = rate_of(interval) if interval and abs(interval - step) < doubt else rate_of(step, doubt=doubt)
    start = mean - middle / fs
    is_first_exact = abs(start - times[0]) < min(0.5 / fs, 1 / math.sqrt(weights.sum()) + 0.01 / fs)
    t0 = float(f"{times[0]:.15g}") if is_first_exact else start
    fitted = f"an even axis at {format_quantity(fs, 'Hz')} was fitted to them"
    return Timing(fs, t0, (f"Its times are rounded or slightly uneven, so {fitted}.",))


def _rounding_quantum(times: Floats) -> Floats:
    """The place value of each time's last digit, whether significant digits or decimals were kept."""
    size = np.abs(times)
    decade = np.exp(np.floor(np.log10(np.maximum(size, size[size > 0].min())) + 1e-9) * math.log(10))
    # An odd stride does not fall in step with the last digits.
    sampled = slice(None, None, len(times) // 50_000 * 10 + 1)

    def last_place(first_places: Floats | float) -> float:
        digits = times[sampled] / first_places
        whole = (np.abs((digits * 10**n + 0.5) % 1 - 0.5).max() < 1e-4 for n in range(10))
        return 10.0 ** -next((n for n, is_whole in enumerate(whole) if is_whole), 10)

    decimals = decade.max() * last_place(decade.max())
    # Some scopes work their times out in single precision.
    quantum: Floats = np.maximum(decade * last_place(decade[sampled]), max(decimals, size.max() * 2.0**-22))
    return quantum


def _has_stray_step(steps: Floats, quantum: Floats) -> bool:
    """Whether a few rows were lost or doubled, among times whose last digit is exactly one sample."""
    usual = np.median(steps)
    resolved = steps[quantum <= 1.01 * usual]
    strays = int(np.count_nonzero(np.abs(resolved - usual) > 0.5 * usual))
    return 0 < strays <= max(1, 0.03 * len(resolved))
