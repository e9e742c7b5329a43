"""Kill `acquire` at random moments; no announced line may be lost, and each capture must open and resume.

python -m tests.benchmarks.kills [KILLS]
"""

import random
import sys
import tempfile
import time
from pathlib import Path

from app.acquisition import Bench, Runner
from tests.app.acquisition.killing import places, places_in_a_copy, start_acquire
from tests.app.acquisition.rig import assert_captured, settings_for, simulate

FRAMES = 12


def duration(arguments):
    """Seconds from the first announcement of an undisturbed run to its last."""
    with start_acquire(*arguments) as process:
        times = [time.monotonic() for _ in process.stdout]
    return times[-1] - times[0]


def kill_once(arguments, path, delay):
    """The announced lines of a run that is killed `delay` seconds after its file appears."""
    with start_acquire(*arguments, "-o", path) as process:
        while not path.exists():
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.001)
        time.sleep(delay)
        process.kill()
        return places(process.stdout.read())


def main(kills=100):
    chance = random.Random(0)
    announced_in_all = lost = in_commit = unfinished = 0
    with simulate() as simulated, tempfile.TemporaryDirectory() as folder:
        common = [
            "--scope",
            simulated.scope,
            "--sync",
            simulated.sync,
            "--gate",
            "40:52us",
            "--frames",
            FRAMES,
        ]
        runs = [[*common, "--mode", mode] for mode in ("line", "frame")]
        spans = [duration([*run, "-o", Path(folder, "timing.ebc"), "--overwrite"]) for run in runs]
        for number in range(kills):
            path = Path(folder, f"{number}.ebc")
            announced = kill_once(runs[number % 2], path, chance.uniform(0, spans[number % 2]))
            in_commit += path.with_name(f"{path.name}-journal").exists()
            held = places_in_a_copy(path)
            announced_in_all += len(announced)
            lost += len(set(announced) - set(held))
            unfinished += len(held) < 8 * FRAMES
            for capture in (path, path.with_name("copy.ebc")):
                with Bench(settings_for(simulated)) as bench:
                    Runner.resuming(bench, capture).run()
                assert_captured(capture, frames=FRAMES)
    print(f"{kills} kills, {unfinished} before the last line and {in_commit} inside a commit")
    print(f"{lost} of {announced_in_all} announced lines lost; each capture, and a copy of it alone, resumed")
    return int(lost > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
