"""How the bench is wired and set, and what a run is to take. Quantities are SI."""

import math
from dataclasses import dataclass, field
from typing import Literal

from app.acquisition.errors import AcquisitionError
from drivers.scope import Channel, ScopeError, Trigger
from reconstruction import ReconstructionError

Mode = Literal["line", "frame"]

MOST_AVERAGES = 65_536
MOST_LINES = 10_000_000
"""In one run, all frames together."""
_DEFAULT_WATER_SPEED = 1482.0


@dataclass(frozen=True, kw_only=True)
class BenchSettings:
    scope: str = ""
    """The scope's VISA resource."""
    sync: str = ""
    """The sync box's serial port or URL. Empty where one probe triggers the scope directly."""
    channel: int = 1
    sample_rate: float = 30e6
    """The least rate wanted. The scope takes its next rate up."""
    full_scale: float | None = None
    """The vertical range is ± this many volts. None finds it from the echoes."""
    coupling: Literal["AC", "DC"] = "DC"
    bandwidth_limit: bool = False
    trigger: Literal["auto", "external"] | int = "auto"
    trigger_level: float = 1.5
    trigger_rising: bool = True
    marker_channel: int = 2
    """The channel that carries US BLK, for frame mode on a scope without segmented memory."""
    pitch: float = 0.75e-3
    """Distance between neighbouring lines."""
    temperature: float | None = None
    """Of the water in °C, which turns depths into times. None is 20 °C."""
    trigger_timeout: float = 1.5
    """How long past its due time a trigger is waited for."""
    patience: float = 10.0
    """How long a run tries to get over a fault before it stops."""

    def __post_init__(self) -> None:
        for name in ("sample_rate", "pitch", "trigger_timeout"):
            if not 0 < getattr(self, name) < math.inf:
                raise AcquisitionError(f"The {name.replace('_', ' ')} must be above zero.")
        if not 0 <= self.patience < math.inf:
            raise AcquisitionError("The patience must be zero or more seconds.")
        try:
            self.signal_at(1.0 if self.full_scale is None else self.full_scale)
            Channel(self.marker_channel)
            Trigger(self.trigger, self.trigger_level)
            _speed_in_water(self.temperature)
        except (ScopeError, ReconstructionError) as error:
            raise AcquisitionError(str(error)) from None

    @property
    def sound_speed(self) -> float:
        return _speed_in_water(self.temperature)

    def gate_for(self, near: float, far: float) -> tuple[float, float]:
        """The times at which echoes from between two depths in water arrive."""
        return 2 * near / self.sound_speed, 2 * far / self.sound_speed

    def signal_at(self, full_scale: float) -> Channel:
        """The scope's rf channel with this range."""
        return Channel(self.channel, full_scale, coupling=self.coupling, bandwidth_limit=self.bandwidth_limit)


@dataclass(frozen=True, kw_only=True)
class Plan:
    gate: tuple[float, float] | None = None
    """Start and end, after the transmit. A run needs one; a preset may leave it open."""
    lines: range | None = None
    """None is all of the scanner's lines, or one line where there is no sync box."""
    average: int = 1
    mode: Mode = "line"
    frames: int = 1

    def __post_init__(self) -> None:
        if self.gate is not None and not -math.inf < self.gate[0] < self.gate[1] < math.inf:
            raise AcquisitionError("The gate is empty. Its start must lie before its end.")
        if self.lines is not None and not (self.lines and self.lines.start >= 0 and self.lines.step == 1):
            raise AcquisitionError("The lines must be a range of neighbours from 0 up, such as 0:128.")
        if not 1 <= self.average <= MOST_AVERAGES:
            raise AcquisitionError(f"The average must be 1 to {MOST_AVERAGES} shots, not {self.average}.")
        if self.mode not in ("line", "frame"):
            raise AcquisitionError(f"{self.mode!r} is not a mode. Choose line or frame.")
        if self.frames < 1:
            raise AcquisitionError(f"A run takes 1 or more frames, not {self.frames}.")
        if self.frames * len(self.lines or range(1)) > MOST_LINES:
            raise AcquisitionError(
                f"A run takes at most {MOST_LINES:,} lines. Ask for fewer lines or frames."
            )


@dataclass(frozen=True)
class Preset:
    """What a TOML file or a capture says about the bench and the run."""

    bench: BenchSettings = field(default_factory=BenchSettings)
    plan: Plan = field(default_factory=Plan)


def _speed_in_water(temperature: float | None) -> float:
    if temperature is None:
        return _DEFAULT_WATER_SPEED
    # Imported late: the package loads scipy, which takes longer than capturing a frame.
    from reconstruction.qri import Water

    return Water.at(temperature).speed
