"""Memory and time to open and scrub a capture of 1 GB.

python -m tests.benchmarks.large_capture
"""

import multiprocessing
import random
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from app.storage.capture import Capture, CaptureHeader, CaptureWriter, StoredLine, TimeAxis

FRAMES, LINES, AXIS = 1000, 128, TimeAxis(30e6, 0.0, 4096)


def write(path):
    codes = np.random.default_rng(0).integers(-128, 128, (LINES, AXIS.samples), dtype=np.int16)
    with CaptureWriter.create(path, CaptureHeader(FRAMES * LINES)) as writer:
        for frame in range(FRAMES):
            writer.add_lines(
                AXIS, [StoredLine(frame, n, n * 0.75e-3, codes[n], 0.0, 1e-3) for n in range(LINES)]
            )


def peak_megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def main():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "large.ebc")
        writer = multiprocessing.Process(target=write, args=(path,))
        writer.start()
        writer.join()
        before, began = peak_megabytes(), time.perf_counter()
        with Capture(path) as capture:
            opened = time.perf_counter()
            for frame in random.Random(0).sample(range(FRAMES), FRAMES):
                capture.frame(frame)
        scrubbed = time.perf_counter()
        size, added = path.stat().st_size / 1e6, peak_megabytes() - before
    print(f"{size:.0f} MB, {FRAMES} frames of {LINES} × {AXIS.samples}")
    print(f"  open          {(opened - began) * 1e3:6.1f} ms")
    print(f"  any frame     {(scrubbed - opened) / FRAMES * 1e3:6.1f} ms")
    print(f"  memory added  {added:6.1f} MB, {added / size:.1%} of the file (target 300 MB)")


if __name__ == "__main__":
    main()
