"""Getting lines out of one shot of the scope, and the plainest way to: one line a shot."""

import math
import time
from abc import ABC, abstractmethod
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from app.acquisition.bench import Bench
from app.acquisition.errors import DoubtfulShotError, MiscountError
from app.acquisition.planning import Target
from app.storage.capture import TimeAxis
from app.storage.capture.resample import MARGIN
from drivers.scope import NoTriggerError, Record, Settings, Trigger
from drivers.sync import SyncBox, SyncStatus

_SLOWEST_PULSER = 0.04
"""Seconds between the triggers of a bench without a sync box, which cannot be measured."""


@dataclass(frozen=True)
class Take:
    """One shot's records by line number, and a time axis that all of them cover."""

    records: dict[int, Record]
    axis: TimeAxis
    triggered: float
    """About when the first trigger came, in seconds since 1970."""


class Source(ABC):
    """Works the box and the scope together, and refuses a shot unless it is sure which lines it holds."""

    method: str

    def __init__(self, bench: Bench, target: Target) -> None:
        self._bench, self._scope, self._box, self._target = bench, bench.scope, bench.box, target

    def wish(self, full_scale: float) -> Settings:
        """What to ask of the scope."""
        settings, (start, stop) = self._target.settings, self._target.gate
        # Such shots are read between their samples, which takes samples beyond the gate's ends.
        spare = (MARGIN + 2) / settings.sample_rate if self._scope.abilities.free_clock else 0.0
        return Settings(
            gate=(start - spare, stop + spare),
            sample_rate=settings.sample_rate,
            signal=settings.signal_at(full_scale),
            trigger=Trigger(settings.trigger, settings.trigger_level, rising=settings.trigger_rising),
        )

    @abstractmethod
    def shot_time(self) -> float:
        """Seconds that the triggers of one shot take at most."""

    @abstractmethod
    def take(self, line: int) -> Take:
        """One shot that holds `line`."""

    def _axis_of(self, record: Record) -> TimeAxis:
        """The record's own samples within the gate."""
        fs, (start, stop) = record.sample_rate, self._target.gate
        if not self._scope.abilities.free_clock:
            return TimeAxis(fs, record.t0, len(record.codes))
        first = round((start - record.t0) * fs)
        return TimeAxis(fs, record.t0 + first / fs, max(math.ceil((stop - start) * fs - 1e-6), 2))

    def _wait(self) -> float:
        """Wait for the shot that the scope is armed for. Returns when it ended, in seconds since 1970."""
        try:
            self._scope.wait(1.1 * self.shot_time() + self._target.settings.trigger_timeout)
        except NoTriggerError:
            if self._box and not self._box.status().running:
                raise DoubtfulShotError(
                    "No trigger came, because the sync box sees no frames from the scanner. "
                    "Unfreeze the scanner, and check its cable to the box."
                ) from None
            raise
        return time.time()


class LineSource(Source):
    """Without a sync box, the line is whatever the probe sees."""

    method = "one line a shot"

    def __init__(self, bench: Bench, target: Target) -> None:
        super().__init__(bench, target)
        self._wiring_in_doubt = bench.box is not None

    def shot_time(self) -> float:
        scanner = self._target.scanner
        return self._scope.setup.triggers_per_shot * (scanner.frame_period if scanner else _SLOWEST_PULSER)

    def take(self, line: int) -> Take:
        # A shot of many triggers needs no such check: the box's count of them shows the fault.
        if self._wiring_in_doubt and self._scope.setup.triggers_per_shot == 1:
            self._check_wiring()
        ended = self._shoot(line)
        record = self._fetch_checked(self._box) if self._box else self._scope.fetch().record
        return Take({line: record}, self._axis_of(record), ended)

    def glance(self, line: int) -> Record:
        """A quick, unchecked shot that is not for storing."""
        self._shoot(line)
        return self._scope.fetch().record

    def confirm(self) -> None:
        """Wait out the last shot's frame, and raise if the box miscounted it, as a further shot would."""
        if self._box and self._target.scanner:
            self._box.cancel.wait(self._target.scanner.frame_period)
            self._check_count(self._box.status())

    def _shoot(self, line: int) -> float:
        if self._box:
            self._box.pass_line(line)
        self._scope.arm()
        return self._wait()

    def _fetch_checked(self, box: SyncBox) -> Record:
        # The box's answer takes a third of a frame on its serial line, so it travels while the scope's does.
        with ThreadPoolExecutor(1) as helper:
            asked = helper.submit(box.status)
            record = self._scope.fetch().record
        status = asked.result()
        self._check_count(status)
        if status.passed < self._scope.setup.triggers_per_shot / 2:
            raise DoubtfulShotError(
                "The scope triggered on pulses that the sync box did not pass. "
                "Check the trigger source and level."
            )
        return record

    def _check_count(self, status: SyncStatus) -> None:
        assert self._target.scanner is not None
        lines = self._target.scanner.lines
        slipped, self._bench.slips = status.slips != self._bench.slips, status.slips
        if slipped or (status.running and status.lines != lines):
            raise MiscountError(
                f"The sync box counted a frame that did not have {lines} lines. "
                "Check the US BLK cable for noise, and that the scanner's mode is unchanged."
            )

    def _check_wiring(self) -> None:
        """A scope that triggers on US BLK itself would give good-looking records of random lines."""
        assert self._box is not None
        scanner = self._target.scanner
        assert scanner is not None
        longest_gap = scanner.frame_period - (scanner.lines - 1) * scanner.line_period
        self._box.shut()
        self._scope.arm()
        try:
            self._scope.wait(longest_gap + 0.005)
        except NoTriggerError:
            self._wiring_in_doubt = False
        else:
            raise DoubtfulShotError(
                "The scope triggers while the sync box is shut, so its lines would be random ones. "
                "Connect the box's output to the trigger source, and check the trigger level."
            )
