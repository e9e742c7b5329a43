"""Getting lines out of one shot of the scope, and the plainest way to: one line a shot."""

import time
from abc import ABC, abstractmethod
from dataclasses import dataclass

from app.acquisition.bench import Bench
from app.acquisition.errors import DoubtfulShotError, MiscountError
from app.acquisition.planning import Target
from app.storage.capture import TimeAxis
from drivers.scope import NoTriggerError, Record, Settings, Shot, Trigger
from drivers.sync import SyncStatus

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
    needs_confirming = False
    """Whether a shot can be trusted only after the next one, or after `confirm`."""

    def __init__(self, bench: Bench, target: Target) -> None:
        self._bench, self._scope, self._box, self._target = bench, bench.scope, bench.box, target

    def wish(self, full_scale: float) -> Settings:
        """What to ask of the scope."""
        settings = self._target.settings
        return Settings(
            gate=self._target.gate,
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

    def confirm(self) -> None:
        """Wait out the frame of the last shot, and raise if the box miscounted it."""
        if self.needs_confirming and self._box and self._target.scanner:
            self._box.cancel.wait(self._target.scanner.frame_period)
            self._check_count(self._box.status())

    def _collect(self) -> tuple[Shot, float]:
        """The shot that the scope is armed for and when it ended, if the box agrees that it is a true one."""
        try:
            self._scope.wait(1.1 * self.shot_time() + self._target.settings.trigger_timeout)
        except NoTriggerError:
            if self._box and not self._box.status().running:
                raise DoubtfulShotError(
                    "No trigger came, because the sync box sees no frames from the scanner. "
                    "Unfreeze the scanner, and check its cable to the box."
                ) from None
            raise
        ended = time.time()
        if self._box:
            status = self._box.status()
            self._check_count(status)
            if not status.passed:
                raise DoubtfulShotError(
                    "The scope triggered on a pulse that the sync box did not pass. "
                    "Check the trigger source and level."
                )
        return self._scope.fetch(), ended

    def _check_count(self, status: SyncStatus) -> None:
        assert self._target.scanner is not None
        lines = self._target.scanner.lines
        slipped, self._bench.slips = status.slips != self._bench.slips, status.slips
        if slipped or (status.running and status.lines != lines):
            raise MiscountError(
                f"The sync box counted a frame that did not have {lines} lines. "
                "Check the US BLK cable for noise, and that the scanner's mode is unchanged."
            )


class LineSource(Source):
    """Without a sync box, the line is whatever the probe sees."""

    method = "one line a shot"

    def __init__(self, bench: Bench, target: Target) -> None:
        super().__init__(bench, target)
        self.needs_confirming = self._wiring_in_doubt = bench.box is not None

    def shot_time(self) -> float:
        scanner = self._target.scanner
        return self._scope.setup.triggers_per_shot * (scanner.frame_period if scanner else _SLOWEST_PULSER)

    def take(self, line: int) -> Take:
        if self._wiring_in_doubt:
            self._check_wiring()
        if self._box:
            self._box.pass_line(line)
        self._scope.arm()
        shot, ended = self._collect()
        return Take({line: shot.record}, axis_of(shot.record), ended)

    def _check_wiring(self) -> None:
        """A scope that triggers on US BLK itself would give good-looking records of random lines."""
        assert self._box is not None
        assert self._target.scanner is not None
        self._box.shut()
        self._scope.arm()
        try:
            self._scope.wait(0.01 + 1.2 * self.shot_time() / self._target.scanner.lines)
        except NoTriggerError:
            self._wiring_in_doubt = False
        else:
            raise DoubtfulShotError(
                "The scope triggers while the sync box is shut, so its lines would be random ones. "
                "Connect the box's output to the trigger source, and check the trigger level."
            )


def axis_of(record: Record) -> TimeAxis:
    return TimeAxis(record.sample_rate, record.t0, len(record.codes))
