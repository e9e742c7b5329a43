"""Which axis of an array is time."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.storage.options import Choice, OptionNeededError

_CLEARLY_LONGER = 4
_SHORTEST_LINE = 64


def guess_time_axis(shape: tuple[int, ...], read: Callable[[], NDArray[Any]]) -> tuple[int, str]:
    """0 if time is the first axis and 1 if it is the last, with a warning that says so.

    Time is taken to be the much longer axis, provided that the other is too short for rf or that the
    echoes' strength varies more along it. Anything less clear is put to the operator.
    """
    ends = shape[0], shape[-1]
    axis = int(ends[1] > ends[0])
    others = shape[:-1] if axis else shape[1:]
    if ends[axis] >= _CLEARLY_LONGER * max(others) and (
        max(others) < _SHORTEST_LINE or (len(shape) == 2 and _varies_most_along(read(), axis))
    ):
        return axis, f"Time is taken to run along the axis of {ends[axis]} samples. --time-axis sets it."
    raise OptionNeededError(
        f"The array is {shape_text(shape)}, and the file does not say which axis is time.",
        "time_axis",
        tuple(
            Choice(
                end, f"{end} ({shape[1] if len(shape) == 3 else ends[1 - end]} lines of {ends[end]} samples)"
            )
            for end in (0, 1)
        ),
    )


def shape_text(shape: tuple[int, ...]) -> str:
    return " × ".join(map(str, shape))


def _varies_most_along(values: NDArray[Any], axis: int) -> bool:
    with np.errstate(all="ignore"):
        strength = np.nan_to_num(values.astype(float), posinf=0, neginf=0)
        strength = np.abs(strength - strength.mean())
        return bool(strength.mean(axis=1 - axis).std() > 1.5 * strength.mean(axis=axis).std())
