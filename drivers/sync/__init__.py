"""The sync box, which picks the scan lines that trigger the scope. docs/sync-box.md has its protocol."""

from drivers.sync.box import NO_SYNC_BOX, SyncBox, open_sync_box
from drivers.sync.errors import NoScannerError, SyncCancelledError, SyncError, SyncLinkError
from drivers.sync.link import list_serial_ports
from drivers.sync.replies import SyncIdentity, SyncStatus

__all__ = [
    "NO_SYNC_BOX",
    "NoScannerError",
    "SyncBox",
    "SyncCancelledError",
    "SyncError",
    "SyncIdentity",
    "SyncLinkError",
    "SyncStatus",
    "list_serial_ports",
    "open_sync_box",
]
