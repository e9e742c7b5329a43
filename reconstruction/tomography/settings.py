"""The choices that go into a reconstruction."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

from reconstruction import ReconstructionError
from reconstruction.tomography.checks import require_positive
from reconstruction.tomography.grid import ORIGIN, Point

Progress = Callable[[int, int], None]
"""Told the steps done and the steps in all. It may raise, which cancels the work."""

APPROXIMATIONS = ("rytov", "born")
WINDOWS = ("none", "blackman")
DENSIFIERS = ("zero-padding", "spline", "none")
SIGNS = ("any", "positive", "negative")
BOUNDARIES = ("auto", "fit", "circle", "curve", "derivative")
METHOD_OPTIONS = {
    "densify": ("bilinear", "nearest"),
    "focus": ("single-depth",),
    "support": ("iterative", "ufr"),
    "sign": ("iterative",),
    "variation": ("iterative",),
    "iterations": ("iterative",),
}
"""The settings that only some methods use, with those methods."""


def ignore_progress(done: int, total: int) -> None:
    """The `Progress` of a caller who does not ask."""


def stage(progress: Progress, start: float, end: float) -> Progress:
    """The `Progress` of the part of a task that lies between two shares of it. It counts in per cent."""
    return lambda done, total: progress(round(100 * (start + (end - start) * done / total)), 100)


def require_choice(name: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise ReconstructionError(f"There is no {name} {value!r} here. Choose from: {', '.join(choices)}.")


@dataclass(frozen=True, kw_only=True)
class TomographySettings:
    """Lengths are in the unit of the data. None leaves a choice to the data's geometry."""

    method: str | None = None
    approximation: str = "rytov"
    size: int | None = None
    pixel: float | None = None
    refocus: bool = True
    """Carry parallel views back to the centre of rotation before taking the Rytov phase."""
    fill_gaps: bool = False
    """Interpolate over NaN on a line of receivers, in place of refusing it."""
    boundary: str = "auto"
    """How fields at scattered points become plane waves."""
    window: str = "none"
    smoothing: float | None = None
    """Smooth the image, but not across steps in index larger than this."""
    densify: str = "zero-padding"
    """For `nearest` and `bilinear`: how the samples are made denser first."""
    focus: Point = ORIGIN
    """For `single-depth`: the point that comes out sharp."""
    support: float | None = None
    """For `ufr` and `iterative`: the radius about the centre that holds the object."""
    sign: str = "any"
    """For `iterative`: the sign of index − 1."""
    variation: float = 0.003
    """For `iterative`: the weight of total variation, relative to the image's peak. Zero turns it off."""
    iterations: int = 200

    @property
    def could_iterate(self) -> bool:
        """Whether the iterative method is still to be recommended for missing views."""
        return self.method != "iterative"

    def __post_init__(self) -> None:
        require_choice("approximation", self.approximation, APPROXIMATIONS)
        require_choice("boundary", self.boundary, BOUNDARIES)
        require_choice("window", self.window, WINDOWS)
        require_choice("densifying", self.densify, DENSIFIERS)
        require_choice("sign", self.sign, SIGNS)
        require_positive(
            size=self.size,
            pixel=self.pixel,
            smoothing_threshold=self.smoothing,
            support=self.support,
            weight_of_total_variation=self.variation or None,
            number_of_iterations=self.iterations,
        )


DEFAULT_SETTINGS = TomographySettings()
