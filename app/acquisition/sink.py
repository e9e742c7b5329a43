"""Storing on a thread of its own, so that a slow disk costs no trigger."""

import queue
import threading
from collections.abc import Callable, Sequence
from itertools import groupby

from app.storage.capture import CaptureWriter, StoredLine, TimeAxis

_Lines = tuple[TimeAxis, Sequence[StoredLine]]
_Job = _Lines | Callable[[CaptureWriter], None] | None

_BACKLOG = 32


class Sink:
    """Writes what it is given in order, drops nothing, and announces lines only once they are on disk."""

    def __init__(
        self, writer: CaptureWriter, announce: Callable[[TimeAxis, Sequence[StoredLine]], None]
    ) -> None:
        self._writer, self._announce = writer, announce
        self._jobs: queue.Queue[_Job] = queue.Queue(_BACKLOG)
        self._failure: Exception | None = None
        self._thread = threading.Thread(target=self._work, name="echobench-sink", daemon=True)
        self._thread.start()

    def store(self, axis: TimeAxis, lines: Sequence[StoredLine]) -> None:
        """Queue lines of one frame. Waits while the disk is far behind, and raises if it has failed."""
        self._raise_failure()
        self._jobs.put((axis, lines))

    def write(self, action: Callable[[CaptureWriter], None]) -> None:
        self._jobs.put(action)

    def finish(self) -> None:
        """Wait until all that was queued is on disk."""
        self._jobs.put(None)
        self._thread.join()
        self._raise_failure()

    def _raise_failure(self) -> None:
        if self._failure:
            raise self._failure

    def _work(self) -> None:
        while True:
            jobs = [self._jobs.get()]
            jobs += [self._jobs.get() for _ in range(self._jobs.qsize())]
            if not self._failure:
                try:
                    self._do(jobs)
                except Exception as error:
                    self._failure = error
            if None in jobs:
                return

    def _do(self, jobs: list[_Job]) -> None:
        """Lines that have piled up share one commit, which is how a slow disk catches up."""
        for _, neighbours in groupby(jobs, key=lambda job: isinstance(job, tuple)):
            batches: list[_Lines] = []
            for job in neighbours:
                if isinstance(job, tuple):
                    batches.append(job)
                elif job:
                    job(self._writer)
            if batches:
                self._writer.add_lines(batches[0][0], [line for _, lines in batches for line in lines])
            for batch in batches:
                self._announce(*batch)
