"""The sync box, which picks the scan lines that trigger the scope. docs/sync-box.md has its protocol."""

from drivers.sync.box import SyncBox, open_sync_box
from drivers.sync.errors import NoScannerError, SyncCancelledError, SyncError, SyncLinkError
from drivers.sync.replies import SyncIdentity, SyncStatus

__all__ = [
    "NoScannerError",
    "SyncBox",
    "SyncCancelledError",
    "SyncError",
    "SyncIdentity",
    "SyncLinkError",
    "SyncStatus",
    "open_sync_box",
]
