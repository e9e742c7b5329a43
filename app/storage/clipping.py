"""Clipping, found from the values alone.

A peak that is not clipped is round. Near its top it is a parabola, so the share of its samples within
a depth d of the top grows as √d, and noise only thins the top further. A digitiser's limit breaks
that law in two ways: a flat run between steep shoulders, or samples of many peaks piled on one value.
Clipping that touches only two or three scattered samples cannot be told from a peak, and is not reported.
"""

import math

import numpy as np

from app.storage.scan import Scan
from reconstruction.arrays import Floats, Mask

_SHORTEST_RUN = 3
_SHOULDER_STEPS = 8
"""A parabola falls at most 4 quantiser steps in half its flat run's length. Noise gets as much again."""
_BUNCHING = 3
"""How much likelier than the values below it a round peak's top may be, once repeats count once."""
_FALSE_ALARM = 1e-3
_NEAR_LIMIT = 0.97
"""Averaging rounds a flat top off, so this much of the limit counts as reaching it."""


def detect_clipping(rf: Floats) -> Mask:
    """Which lines of `rf` (line × sample, finite) reached the digitiser's limit."""
    return _clipped_above(rf) | _clipped_above(-rf)


def clipped_lines(scan: Scan, gate: tuple[float, float] | None = None) -> Mask:
    """Which lines are clipped between the times of `gate`, in seconds after the transmit.

    A line whose transmit burst clips, but whose echoes in the gate stay below that limit, is sound.
    """
    found = scan.clipped.copy()
    if gate is None or not found.any():
        return found
    inside = (scan.time >= gate[0]) & (scan.time <= gate[1])
    rf = scan.rf[found] - np.median(scan.rf[found], axis=1, keepdims=True)
    above, below = _clipped_above(scan.rf)[found], _clipped_above(-scan.rf)[found]
    # Where the instrument flagged a line that shows no flat top, the larger side is the suspect.
    unplaced = ~(above | below)
    in_gate = np.zeros(len(rf), dtype=bool)
    for side, flat in ((rf, above), (-rf, below)):
        top = side.max(axis=1)
        is_limit = flat | (unplaced & (top >= 0.8 * np.abs(rf).max(axis=1)))
        in_gate |= is_limit & (side[:, inside].max(axis=1, initial=-np.inf) >= _NEAR_LIMIT * top)
    found[found] = in_gate
    return found


def _clipped_above(rf: Floats) -> Mask:
    tops, means = rf.max(axis=1), rf.mean(axis=1, dtype=float)
    # The resting level of a one-sided pulse is an extreme too, but not a limit.
    is_peak = tops - means > 0.1 * (tops - rf.min(axis=1))
    at_top = (rf == tops[:, None]) & is_peak[:, None]
    clipped: Mask = np.zeros(len(rf), dtype=bool)
    for row in np.flatnonzero((at_top[:, :-2] & at_top[:, 1:-1] & at_top[:, 2:]).any(axis=1)):
        clipped[row] = _has_flat_top(rf[row], at_top[row])
    highest = is_peak & (tops == tops.max())
    if highest.any() and (clipped[highest].any() or _piles_up(rf, float(means[highest].mean()))):
        clipped |= highest
    return clipped


def _quantiser_step(values: Floats) -> float:
    """The smallest gap among the highest distinct values, or infinity if there is one value."""
    return float(np.diff(np.unique(values)[-12:]).min(initial=np.inf))


def _has_flat_top(line: Floats, at_top: Mask) -> bool:
    starts, stops = np.flatnonzero(np.diff(at_top, prepend=False, append=False)).reshape(-1, 2).T
    reach = (stops - starts) // 2
    before, after = starts - reach, stops - 1 + reach
    whole = (stops - starts >= _SHORTEST_RUN) & (before >= 0) & (after < len(line))
    drops = line.max() - (line[before[whole]] + line[after[whole]]) / 2
    return bool((drops > _SHOULDER_STEPS * _quantiser_step(line)).any())


def _piles_up(rf: Floats, rest: float) -> bool:
    """Whether more samples sit on the frame's highest value than round peaks would put there."""
    top = float(rf.max())
    depth = (top - rest) / 4
    rows, columns = np.nonzero(rf[:, 1:-1] > top - depth)
    values = rf[rows, columns + 1]
    if np.count_nonzero(values == top) < _SHORTEST_RUN:
        return False
    step = min(_quantiser_step(values), _quantiser_step(rf[rows[values.argmax()]]))
    # One echo repeated on many lines is one piece of evidence, so equal surroundings count once.
    sides = np.round((top - np.stack([rf[rows, columns], rf[rows, columns + 2]])) / max(depth / 4, 4 * step))
    surroundings = sides.min(axis=0) * 1024 + sides.max(axis=0)
    distinct = np.unique(values + 1j * surroundings).real
    # The highest sample is on the top value by definition, and proves nothing.
    hits, near = np.count_nonzero(distinct == top) - 1, len(distinct) - 1
    share = step / (depth + step)
    return hits >= 3 and _binomial_tail(hits, near, min(math.sqrt(share), _BUNCHING * share)) < _FALSE_ALARM


def _binomial_tail(hits: int, trials: int, chance: float) -> float:
    """Chernoff's upper bound on the probability of `hits` or more in `trials`."""
    share = hits / trials
    if not share > chance:
        return 1.0
    misses = (1 - share) * math.log((1 - share) / (1 - chance)) if share < 1 else 0.0
    return math.exp(-trials * (share * math.log(share / chance) + misses))
