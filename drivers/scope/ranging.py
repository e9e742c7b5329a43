"""The search for the vertical range that uses the converter best without clipping."""

from collections.abc import Callable, Iterable

import numpy as np

from drivers.scope.controls import ladder
from drivers.scope.model import Channel, Record

#: Room above the largest echo seen, for noise and for lines that were not surveyed.
_HEADROOM = 1.25
_STEPS = (1, 1.2, 1.6, 2, 2.4, 3.2, 4, 4.8, 6, 8)
_MOST_ROUNDS = 10


def find_range(
    channel: Channel, set_full_scale: Callable[[float], Channel], survey: Callable[[], Iterable[Record]]
) -> None:
    """Leave the scope at the best range. `set_full_scale` returns the channel as the scope took it."""
    clipped_at = 0.0
    for _ in range(_MOST_ROUNDS):
        records = list(survey())
        if any(record.clipped for record in records):
            clipped_at = channel.full_scale
            wanted = 4 * clipped_at
        else:
            peak = max(float(np.abs(record.volts - channel.centre).max()) for record in records)
            # A peak of a few codes can be nearly a code larger than it looks.
            needed = max(_HEADROOM * (peak + channel.full_scale / 100), _HEADROOM * clipped_at)
            if needed / 1.1 <= channel.full_scale <= 1.4 * needed:
                return
            wanted = next(ladder(needed, _STEPS))
        before, channel = channel, set_full_scale(wanted)
        if channel.full_scale == before.full_scale:
            return
