"""How the sync box can fail. Every message names its port."""

from drivers import InstrumentError


class SyncError(InstrumentError):
    """The sync box cannot do what was asked."""


class SyncLinkError(SyncError):
    """The box cannot be reached or understood. Its selection is unknown until `SyncBox.reconnect`."""


class NoScannerError(SyncError):
    """The box sees no pulses from the scanner."""


class SyncCancelledError(SyncError):
    """The caller's `cancel` event ended a wait."""
