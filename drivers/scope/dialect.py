"""What every kind of scope does for `Scope`, and the bookkeeping of settings that all share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from drivers.scope.controls import Control
from drivers.scope.errors import BadRecordError, SettingsChangedError, UnsupportedError
from drivers.scope.link import Link
from drivers.scope.model import Abilities, Channel, Record, Settings, Setup, Shot


class Dialect(ABC):
    abilities: Abilities
    vertical_divisions: float = 8
    #: Whether questions joined by semicolons are answered in one line.
    joins_queries = False

    def __init__(self, link: Link) -> None:
        self.link = link
        self._watched: list[Control] = []
        self._readback: dict[str, str] = {}

    @abstractmethod
    def configure(self, settings: Settings) -> Setup:
        """Set the scope up. The trigger source is "external" or a channel that exists."""

    @abstractmethod
    def arm(self) -> None:
        """Start a shot, and return once the next trigger will be taken."""

    @abstractmethod
    def wait(self, timeout: float) -> bool:
        """Whether the shot was complete in time."""

    @abstractmethod
    def fetch(self, setup: Setup) -> Shot:
        """The finished shot, cut to the gate."""

    @abstractmethod
    def errors(self) -> list[str]:
        """Empty the scope's error queue."""

    def verify(self) -> None:
        changes = [
            f"{name} is {answer}, was {self._readback[name]}"
            for name, answer in self._read_back(self._watched).items()
            if answer != self._readback[name]
        ]
        if changes:
            listed = "; ".join(changes[:3]) + (f"; and {len(changes) - 3} more" if changes[3:] else "")
            raise SettingsChangedError(
                f"{self.link.device} is no longer as it was set: {listed}. A knob was turned, the scope "
                "restarted, or another program uses it. Leave its controls alone during a run."
            )

    def apply(self, controls: Sequence[Control]) -> None:
        """Send the controls, read them back, and keep the answers for `verify`."""
        self.link.write(*(control.command for control in controls))
        self._watched = [control for control in controls if control.query]
        self._readback = self._read_back(self._watched)
        for control in self._watched:
            answer = self._readback[control.name]
            if control.accepts and not control.accepts(answer):
                reported = "".join(f" It reports: {error}." for error in self.errors()[:3])
                raise UnsupportedError(
                    f"{self.link.device} did not take the {control.name}: after {control.command!r} it "
                    f"answers {answer!r}.{reported} Choose a value that this model has."
                )

    def _read_back(self, controls: Sequence[Control]) -> dict[str, str]:
        questions = [str(control.query) for control in controls]
        answers = (self.link.query_joined if self.joins_queries else self.link.query_each)(questions)
        return {control.name: answer for control, answer in zip(controls, answers, strict=True)}

    def taken(self, name: str, otherwise: float) -> float:
        """The number that a control was read back as."""
        return self.link.number(name, self._readback[name]) if name in self._readback else otherwise

    def describe(self, settings: Settings, sample_rate: float, triggers_per_shot: int) -> Setup:
        if sample_rate < settings.sample_rate / 2:
            raise UnsupportedError(
                f"{self.link.device} samples this gate at only {sample_rate / 1e6:.4g} MHz, and "
                f"{settings.sample_rate / 1e6:.4g} MHz was asked for. Shorten the gate or lower the rate."
            )
        samples = samples_in(settings.gate, sample_rate)
        return Setup(settings, sample_rate, samples, triggers_per_shot, tuple(self._readback.items()))

    def bad_record(self, what: str) -> BadRecordError:
        return BadRecordError(f"{self.link.device} sent {what}. Take the shot again.")

    def codes(self, payload: bytes, dtype: str, count: int, *, middle: int = 0) -> NDArray[np.int16]:
        """Exactly `count` samples of a numpy `dtype`, less the `middle` code of an unsigned one."""
        width = np.dtype(dtype).itemsize
        if len(payload) != count * width:
            raise self.bad_record(f"{len(payload) // width} samples in place of {count}")
        # Wrapping around is harmless: the true difference fits.
        return np.frombuffer(payload, dtype).astype(np.int16) - np.array(middle).astype(np.int16)


def samples_in(gate: tuple[float, float], sample_rate: float) -> int:
    return max(math.ceil((gate[1] - gate[0]) * sample_rate - 1e-6), 2)


def channels_in_use(settings: Settings) -> list[Channel]:
    """The signal, the marker, and a spare channel that carries the trigger."""
    channels = [settings.signal, *filter(None, [settings.marker])]
    source, volts = settings.trigger.source, settings.trigger.level
    if not isinstance(source, str) and all(channel.number != source for channel in channels):
        channels.append(Channel(source, max(4.0, 2 * abs(volts))))
    return channels


def within_screen(record: Record, channel: Channel) -> Record:
    """Narrow the code limits to the screen. Beyond it, amplifiers saturate before the codes run out."""
    low, high = sorted(
        (channel.centre + side * channel.full_scale - record.volts_at_zero) / record.volts_per_code
        for side in (-1, 1)
    )
    limits = max(record.code_limits[0], round(low)), min(record.code_limits[1], round(high))
    return replace(record, code_limits=limits)
