"""A result in a few numbers."""

from dataclasses import dataclass

import numpy as np

from reconstruction.qri import Flag, QriResult


@dataclass(frozen=True)
class Summary:
    lines: int
    edges: int
    flagged: int
    """Lines with a flag. The want of an absolute scale, which all lines share, does not count."""
    flags: dict[str, int]
    """How many lines carry each flag, by its name in words."""
    impedance: float | None
    speed: float | None
    """The medians over what stands out from water on the lines that are not flagged, if anything does."""


def summarise(result: QriResult) -> Summary:
    counts = {flag.describe(): int(np.count_nonzero(result.flags & flag)) for flag in Flag}
    sound = (result.flags & ~int(Flag.UNSCALED)) == 0
    in_object = (np.abs(result.impedance - 1) > 3 * result.sigma + 1e-6) & sound[:, None]
    measured = result.absolute and in_object.any()
    return Summary(
        lines=len(sound),
        edges=len(result.edges),
        flagged=int(np.count_nonzero(~sound)),
        flags={words: count for words, count in counts.items() if count},
        impedance=float(np.median(result.impedance[in_object])) if measured else None,
        speed=float(np.median(result.speed[in_object])) if measured else None,
    )
