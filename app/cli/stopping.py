"""Ctrl-C, Ctrl-Break and a request to terminate, as something to look at between steps."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name)]


@contextmanager
def stop_requests() -> Iterator[list[int]]:
    """A list that gains each stop signal. A handler that took a lock could deadlock."""
    requests: list[int] = []
    numbers = _SIGNALS if threading.current_thread() is threading.main_thread() else []
    before = {each: signal.signal(each, lambda number, _: requests.append(number)) for each in numbers}
    try:
        yield requests
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
