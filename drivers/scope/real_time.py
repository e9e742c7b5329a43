"""The procedure for scopes that take a record from one trigger. A dialect fills in the commands."""

import itertools
import math
import re
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from drivers.scope.controls import Control, action, ladder
from drivers.scope.dialect import Dialect, channels_in_use, within_screen
from drivers.scope.errors import BadRecordError, UnsupportedError
from drivers.scope.link import Link
from drivers.scope.model import Abilities, Channel, Identity, Record, Settings, Setup, Shot, Trigger
from drivers.scope.sweep import SLACK, Sweep, first_sample, sweeps

BYTE_LIMITS = (-128, 127)
#: An 8-bit converter's last codes, as they stand in a 16-bit word.
WORD_LIMITS = (-32512, 32512)
_LONGEST_GATE = 10.0


class NotReadyError(Exception):
    """The scope has triggered, but has no data to give yet."""


@dataclass(frozen=True)
class _Trial:
    """What a forced shot showed. It holds for as long as only the signal's vertical range changes."""

    settings: Settings
    sweep: Sweep
    readback: dict[str, str]
    sample_rate: float
    codes_a_division: float
    covers_gate: bool


class RealTimeDialect(Dialect):
    name: ClassVar[str]
    #: Regular expressions: for a part of the maker's name, and for the start of the model's without spaces.
    makers: ClassVar[str]
    models: ClassVar[str]
    horizontal_divisions = 10
    timebase_steps: tuple[float, ...] = (1, 2, 5)
    #: None where the volts a division can be set finely.
    vertical_steps: tuple[float, ...] | None = None
    #: The voltage at mid-screen for an offset of 1.
    offset_sign = -1
    #: Whether `read` transfers only the gate that it is given.
    reads_in_pages = False
    force_command: ClassVar[str]

    def __init__(self, link: Link, identity: Identity) -> None:
        super().__init__(link)
        self.model = _compact(identity.model)
        self.abilities = self.find_abilities()
        self._trial: _Trial | None = None
        self._seen_armed = False
        self._last_record: Record | None = None
        self._record_before_arming: Record | None = None

    @classmethod
    def recognises(cls, identity: Identity) -> bool:
        return bool(
            re.search(cls.makers, identity.maker.upper()) and re.match(cls.models, _compact(identity.model))
        )

    @abstractmethod
    def find_abilities(self) -> Abilities:
        """What `self.model` offers, by its name alone."""

    @abstractmethod
    def general_controls(self) -> Iterator[Control]:
        """What comes first: plain answers, plain sampling and the format of the data."""

    @abstractmethod
    def display_control(self, channel: int, on: bool) -> Control: ...

    @abstractmethod
    def channel_controls(self, channel: Channel, scale: float) -> Iterator[Control]:
        """Must include "CH<n> scale", in volts a division, and "CH<n> offset"."""

    @abstractmethod
    def sweep_controls(self, sweep: Sweep, settings: Settings) -> Iterator[Control]: ...

    @abstractmethod
    def trigger_controls(self, trigger: Trigger) -> Iterator[Control]: ...

    @abstractmethod
    def start(self) -> bool:
        """Start a single shot and wait until it is armed. False if it was never seen to be."""

    @abstractmethod
    def finished(self) -> bool: ...

    @abstractmethod
    def read(self, channel: int, settings: Settings) -> list[Record]:
        """A channel's first `settings.segments` records, which hold the gate. May raise `NotReadyError`."""

    def depths(self, settings: Settings) -> Sequence[float]:
        """The record lengths on offer, where there are only a few."""
        return ()

    def has_triggered(self) -> bool:
        """False if the scope tells that it stopped without a new record."""
        return True

    def centre_of(self, channel: Channel, scale: float) -> float:
        """The voltage at mid-screen, as read back."""
        return self.offset_sign * self.taken(f"CH{channel.number} offset", 0.0) + 0.0

    def configure(self, settings: Settings) -> Setup:
        start, stop = settings.gate
        if stop - start > _LONGEST_GATE:
            raise UnsupportedError(
                f"{self.link.device} cannot record a gate of {stop - start:g} s. Shorten it."
            )
        trial = self._trial
        if not (trial and self._still_holds(trial, settings)):
            self._trial = None
            self._trial = trial = self._find_sweep(settings)
        taken = replace(
            settings,
            signal=self._channel_taken(settings.signal),
            marker=settings.marker and self._channel_taken(settings.marker),
        )
        return self.describe(taken, trial.sample_rate, settings.segments)

    def _still_holds(self, trial: _Trial, settings: Settings) -> bool:
        if _without_range(settings) != trial.settings:
            return False
        self.apply(list(self._controls(settings, trial.sweep)))
        return self._readback_without_range(settings) == trial.readback

    def _readback_without_range(self, settings: Settings) -> dict[str, str]:
        vertical = (f"CH{settings.signal.number} scale", f"CH{settings.signal.number} offset")
        return {name: answer for name, answer in self._readback.items() if name not in vertical}

    def _find_sweep(self, settings: Settings) -> _Trial:
        depths, rate = self.depths(settings), settings.sample_rate
        candidates = sweeps(settings.gate, rate, self.horizontal_divisions, self.timebase_steps, depths)
        # A record can be a little shorter than the screen; then the next timebase will do.
        for sweep in itertools.islice(candidates, 2):
            trial = self._try(settings, sweep)
            if trial.sample_rate < rate * (1 - 1e-6) and not depths:
                # A scope can use less of its memory than it was told to.
                trial = self._try(settings, replace(sweep, points=2 * sweep.points))
            if trial.covers_gate:
                return trial
        start, stop = settings.gate
        raise UnsupportedError(
            f"{self.link.device} cannot record the gate {start * 1e6:.6g} to {stop * 1e6:.6g} µs: its record "
            "lies elsewhere. Choose a gate that starts nearer to the trigger."
        )

    def _controls(self, settings: Settings, sweep: Sweep) -> Iterator[Control]:
        yield from self.general_controls()
        used = channels_in_use(settings)
        for channel in used:
            yield self.display_control(channel.number, True)
            least = 2 * channel.full_scale / self.vertical_divisions
            scale = next(ladder(least, self.vertical_steps)) if self.vertical_steps else float(f"{least:.3g}")
            yield from self.channel_controls(channel, scale)
        # Channels that are on share the memory and the converters. That would show in the sampling rate.
        for unused in range(1, self.abilities.channels + 1):
            if all(channel.number != unused for channel in used):
                yield action(self.display_control(unused, False).command)
        yield from self.trigger_controls(settings.trigger)
        yield from self.sweep_controls(sweep, settings)

    def _channel_taken(self, channel: Channel) -> Channel:
        scale = self.taken(f"CH{channel.number} scale", 0.0)
        full_scale = float(f"{scale * self.vertical_divisions / 2:.9g}")
        return replace(channel, full_scale=full_scale, centre=self.centre_of(channel, scale))

    def _try(self, settings: Settings, sweep: Sweep) -> _Trial:
        """Set up and force a shot. Only a real record tells the sampling rate and the span for certain."""

        def force() -> bool:
            self.link.write(*[self.force_command] * min(settings.segments, 16))
            return self.finished()

        self.apply(list(self._controls(settings, sweep)))
        self.arm()
        longest = self.link.timeout + settings.segments * (0.05 + 3 * abs(settings.gate[1]))
        if not self.link.poll(force, longest):
            raise BadRecordError(f"{self.link.device} took no record when it was forced to. Connect again.")
        gates = [settings.gate]
        if settings.marker and self.reads_in_pages:
            # The two ends of a long record tell as much as the whole.
            (start, stop), brief = settings.gate, min(settings.gate[1] - settings.gate[0], 10e-6)
            gates = [(start, start + brief), (stop - brief, stop)]
        channel, covers_gate = settings.signal.number, True
        for gate in gates:
            record = self._read_when_ready(channel, replace(settings, gate=gate, segments=1))[0]
            covers_gate &= first_sample(record, gate, SLACK - 1) is not None
        # Every later record is measured against this one.
        self.verify()
        self._last_record = record if len(gates) == 1 else None
        return _Trial(
            _without_range(settings),
            sweep,
            self._readback_without_range(settings),
            record.sample_rate,
            self.taken(f"CH{channel} scale", 0.0) / record.volts_per_code,
            covers_gate,
        )

    def arm(self) -> None:
        self._record_before_arming, self._last_record = self._last_record, None
        self._seen_armed = self.start()

    def did_not_arm(self) -> BadRecordError:
        return BadRecordError(
            f"{self.link.device} did not arm within {self.link.timeout:g} s. Take the shot again."
        )

    def wait(self, timeout: float) -> bool:
        # A scope that has restarted runs freely and never finishes, so look at it now and then.
        while timeout > 1 and not self.link.poll(self.finished, 1):
            self.verify()
            timeout -= 1
        return timeout > 1 or self.link.poll(self.finished, timeout)

    def fetch(self, setup: Setup) -> Shot:
        settings = setup.settings
        if not self.has_triggered():
            raise BadRecordError(
                f"{self.link.device} stopped without a trigger. Leave its keys alone during a run."
            )
        records = self._read_when_ready(settings.signal.number, settings)
        if len(records) != settings.segments:
            raise self.bad_record(f"{len(records)} segments in place of {settings.segments}")
        before, self._last_record = self._record_before_arming, records[0]
        if not self._seen_armed and (before is None or np.array_equal(before.codes, records[0].codes)):
            raise self.bad_record("the record of the shot before, because it did not arm")
        cut = tuple(self._cut(record, settings.signal, setup) for record in records)
        if settings.marker is None:
            return Shot(cut)
        marker = self._read_when_ready(settings.marker.number, settings)[0]
        return Shot(cut, self._cut(marker, settings.marker, setup))

    def _read_when_ready(self, channel: int, settings: Settings) -> list[Record]:
        records: list[Record] = []

        def read() -> bool:
            try:
                records.extend(self.read(channel, settings))
            except NotReadyError:
                return False
            return True

        if not self.link.poll(read, self.link.timeout):
            raise self.bad_record(f"only empty records for {self.link.timeout:g} s")
        if not all(0 < record.volts_per_code < math.inf for record in records):
            raise self.bad_record("a record without a vertical scale")
        return records

    def _cut(self, record: Record, channel: Channel, setup: Setup) -> Record:
        if not math.isclose(record.sample_rate, setup.sample_rate, rel_tol=1e-6):
            raise self.bad_record(f"a record at {record.sample_rate:.6g} Hz, not {setup.sample_rate:.6g} Hz")
        # The gain is not quite proportional to the scale, and self-calibration moves it.
        codes_a_division = 2 * channel.full_scale / self.vertical_divisions / record.volts_per_code
        if self._trial and not math.isclose(codes_a_division, self._trial.codes_a_division, rel_tol=0.15):
            # The forced shot may be the one that was wrong, so the next setup takes it again.
            self._trial = None
            raise self.bad_record("a record with another vertical scale than was set")
        first = first_sample(record, setup.settings.gate, SLACK)
        if first is None or first + setup.samples > record.codes.size:
            raise self.bad_record("a record that does not cover the gate")
        codes = record.codes[first : first + setup.samples].copy()
        cut = replace(record, codes=codes, t0=record.t0 + first / record.sample_rate)
        return within_screen(cut, channel)

    def block(self, question: str, size: int | None = None, *, may_count_words: bool = False) -> bytes:
        """A block of data. An empty one means "not yet"."""
        payload = self.link.query_block(question, size, may_count_words=may_count_words)
        if not payload:
            raise NotReadyError
        return payload

    def errors(self) -> list[str]:
        found = []
        for _ in range(30):
            answer = self.link.query(":SYSTem:ERRor?")
            if re.match(r"[-+]?0\b", answer):
                break
            found.append(answer)
        return found


def rate_of(interval: float, digits: int = 12) -> float:
    """The sampling rate for a sample interval that is good to so many digits."""
    if not 0 < interval < math.inf:
        raise NotReadyError
    return float(f"{1 / interval:.{digits}g}")


def _without_range(settings: Settings) -> Settings:
    return replace(settings, signal=replace(settings.signal, full_scale=1.0, centre=0.0))


def _compact(model: str) -> str:
    return re.sub(r"[\s-]", "", model.upper())
