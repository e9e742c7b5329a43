"""Cuts and corrupts files of every kind, and counts what comes of opening them.

Run as `python -m tests.benchmarks.damaged_files [TRIALS_PER_KIND]`. Exits with 1 if anything but
echobench's own error is raised.
"""

import random
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from pathlib import Path

from tests.app.storage.damage import every_kind, read_or_refuse, spoil


def main(trials):
    warnings.simplefilter("error")
    outcomes, slowest = Counter(), 0.0
    with tempfile.TemporaryDirectory() as name:
        path = Path(name, "spoilt")
        for kind, content in every_kind(Path(name)).items():
            for seed in range(trials):
                seeded = random.Random(f"{kind} {seed}")
                path.write_bytes(spoil(content, seeded))
                started = time.perf_counter()
                try:
                    outcome = read_or_refuse(path, seeded)
                except Exception:
                    print(kind, seed, traceback.format_exc(limit=-2))
                    outcomes["FOREIGN ERROR"] += 1
                    continue
                slowest = max(slowest, time.perf_counter() - started)
                refusal = (
                    "refused after the library crashed or hung" if "crashed" in str(outcome) else "refused"
                )
                outcomes["read" if isinstance(outcome, list) else refusal] += 1
    print(f"{outcomes.total()} files: {dict(outcomes)}; the slowest took {slowest:.1f} s")
    return int("FOREIGN ERROR" in outcomes)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else 200))
