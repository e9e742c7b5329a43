"""The connected instruments."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Self

from app.acquisition.errors import AcquisitionError
from app.acquisition.settings import BenchSettings
from drivers.scope import NoTriggerError, ShotLostError, open_scope
from drivers.sync import SyncBox, SyncLinkError, open_sync_box
from drivers.sync.box import NO_SYNC_BOX


@dataclass(frozen=True)
class Scanner:
    """The scanner's timing as the sync box measures it, in seconds."""

    lines: int
    frame_period: float
    line_period: float


class Bench:
    """A scope and, unless one probe triggers it directly, a sync box. One run or preview uses it at a time.

    Connecting blocks until both have answered, or until `cancel` is set. `settings` may be replaced
    between runs, but for its addresses.
    """

    def __init__(self, settings: BenchSettings, *, cancel: threading.Event | None = None) -> None:
        if not settings.scope:
            raise AcquisitionError("No scope is named. Give its address; `echobench devices` lists them.")
        self.settings = settings
        self.box: SyncBox | None = None
        self.scanner: Scanner | None = None
        self.slips = 0
        """The box's count of miscounted frames when it was last looked at."""
        self._in_use = threading.Lock()
        self._scope_lost = self._box_lost = False
        cancel = cancel or threading.Event()
        with ExitStack() as opened:
            self.scope = opened.enter_context(open_scope(settings.scope, cancel=cancel))
            if settings.sync.lower() not in ("", NO_SYNC_BOX):
                self.box = opened.enter_context(open_sync_box(settings.sync, cancel=cancel))
                self.measure_scanner()
            self._opened = opened.pop_all()

    @property
    def scope_identity(self) -> str:
        return str(self.scope.identity)

    @property
    def sync_identity(self) -> str | None:
        return str(self.box.identity) if self.box else None

    @property
    def has_frame_mode(self) -> bool:
        """Whether frame mode is worth trying. The scope's memory may still prove too small for a gate."""
        abilities = self.scope.abilities
        return self.box is not None and (abilities.segments or abilities.long_record)

    def measure_scanner(self) -> None:
        """Ask the sync box for the scanner's timing, which changes with the scanner's depth and probe."""
        if self.box:
            status = self.box.wait_for_scanner()
            self.scanner = Scanner(status.lines, status.frame_period, status.line_period)
            self.slips = status.slips

    @contextmanager
    def claimed(self, cancel: threading.Event) -> Iterator[None]:
        """Sole use of the instruments, whose every wait ends once `cancel` is set."""
        if not self._in_use.acquire(timeout=0.5):
            raise AcquisitionError("The bench is busy. Stop its preview or its run first.")
        try:
            self._cancel_by(cancel)
            yield
        finally:
            self._cancel_by(threading.Event())
            self._in_use.release()

    def _cancel_by(self, cancel: threading.Event) -> None:
        self.scope.cancel = cancel
        if self.box:
            self.box.cancel = cancel

    def note_fault(self, error: Exception) -> None:
        """Remember which link `mend` has to open again."""
        self._scope_lost |= isinstance(error, ShotLostError) and not isinstance(error, NoTriggerError)
        self._box_lost |= isinstance(error, SyncLinkError)

    def mend(self) -> None:
        """Try once to reopen the links that failed."""
        if self._scope_lost:
            self.scope.reconnect()
            self._scope_lost = False
        if self._box_lost and self.box:
            self.box.reconnect()
            self._box_lost = False

    def close(self) -> None:
        self._opened.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
