"""A capture's settings and log as rows for people."""

import tomllib
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime

from app.storage.capture.model import Event
from app.storage.capture.rows import DamagedRowError
from app.storage.recording import Detail


def moment(time: float) -> str:
    """Seconds since 1970 as a date and time in UTC."""
    try:
        return datetime.fromtimestamp(time, UTC).strftime("%Y-%m-%d %H:%M:%S UTC")
    except (OverflowError, OSError, ValueError):
        raise DamagedRowError("a date is out of range") from None


def settings_details(settings: str) -> Iterator[Detail]:
    try:
        tables = tomllib.loads(settings)
    except tomllib.TOMLDecodeError:
        raise DamagedRowError("its settings are unreadable") from None
    for section, table in tables.items():
        if isinstance(table, dict):
            for name, value in table.items():
                yield Detail("Settings", f"{section}.{name}", str(value))


def event_details(events: Iterable[Event]) -> Iterator[Detail]:
    return (Detail("Log", moment(event.time), event.message) for event in events)
