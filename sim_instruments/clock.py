"""The simulated bench's time."""

import math
import threading
import time

from sim_instruments import SimulatorError


class Clock:
    """Bench seconds since the start. One of them lasts `time_scale` real seconds.

    At scale 0 time stands still, and sleeping moves it on at once.
    """

    def __init__(self, time_scale: float = 1.0) -> None:
        if not 0 <= time_scale < math.inf:
            raise SimulatorError(
                f"The time scale cannot be {time_scale:g}. 1 is the real timing, and 0 waits for nothing."
            )
        self.time_scale = time_scale
        self._started = time.perf_counter()
        self._moved_to = 0.0
        self._lock = threading.Lock()

    def now(self) -> float:
        if not self.time_scale:
            return self._moved_to
        return (time.perf_counter() - self._started) / self.time_scale

    def sleep(self, duration: float) -> None:
        self.sleep_until(self.now() + duration)

    def sleep_until(self, moment: float) -> None:
        while self.time_scale and (left := moment - self.now()) > 0:
            time.sleep(left * self.time_scale)
        self.skip_to(moment)

    def skip_to(self, moment: float) -> None:
        """At scale 0, move on to `moment`. At any other scale time passes by itself."""
        with self._lock:
            self._moved_to = max(self._moved_to, moment)
