"""How near a run comes to the limit that the scanner's triggers set, on a bench with real timing.

python -m tests.benchmarks.acquisition [SCOPE ...]
"""

import json
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from app.acquisition import Bench, BenchSettings, Plan, Preview, Runner, View

CINE = 10


@contextmanager
def served(scope):
    """The simulator in a process of its own, as an instrument would be."""
    command = [sys.executable, "-m", "app", "sim", "--scope", scope, "--phantom", "holes", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as simulator:
        try:
            yield BenchSettings(**json.loads(simulator.stdout.readline()))
        finally:
            simulator.terminate()


def timed(bench, plan, path):
    """A whole run: setting the scope up, finding the range, the shots and the file."""
    began = time.perf_counter()
    Runner(bench, plan, path, overwrite=True).run()
    return time.perf_counter() - began


def stop_delay(bench, plan, path, after):
    runner, asked = Runner(bench, plan, path, overwrite=True), []
    threading.Timer(after, lambda: (asked.append(time.perf_counter()), runner.stop())).start()
    runner.run()
    return time.perf_counter() - asked[0]


def preview_rate(bench, gate, seconds=3.0):
    with Preview(bench, View(gate=gate, line=64)) as preview:
        while not preview.newest:
            time.sleep(0.01)
        first, began = preview.newest.serial, time.perf_counter()
        time.sleep(seconds)
        return (preview.newest.serial - first) / (time.perf_counter() - began)


def measure(scope, path):
    with served(scope) as settings, Bench(settings) as bench:
        plan = Plan(gate=settings.gate_for(0.095, 0.135))
        least = bench.scanner.lines * bench.scanner.frame_period
        line = timed(bench, plan, path)
        frame = timed(bench, replace(plan, mode="frame"), path)
        cine = timed(bench, replace(plan, mode="frame", frames=1 + CINE), path)
        further = (cine - frame) / CINE
        stop = max(stop_delay(bench, plan, path, after) for after in (0.02, 0.31, 0.77))
        print(f"{scope}: 128 lines, 40 mm, from setting the scope up to the closed file")
        print(
            f"  line mode     {line:6.2f} s  {line / least:5.2f} × the triggers' {least:.2f} s (target 1.3)"
        )
        print(f"  frame mode    {frame:6.2f} s  {line / frame:5.1f} × as fast as line mode (target 10)")
        print(f"  further frame {further:6.2f} s  {line / further:5.1f} × as fast as line mode")
        print(f"  stop          {stop:6.2f} s  (target 0.5)")
        print(
            f"  preview       {preview_rate(bench, plan.gate):6.1f} lines a second (the scanner sends 27.0)"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[1:] or ["keysight", "tektronix", "lecroy", "rigol", "siglent"]:
            measure(name, Path(folder, "run.ebc"))
