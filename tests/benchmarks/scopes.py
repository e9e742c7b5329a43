"""Every simulated scope: error against the played scan, time for a shot, cancelling, and all the faults.

Run as `python -m tests.benchmarks.scopes`; with `--faults`, every fault is also tried on every model.
"""

import statistics
import sys
import threading
import time
from contextlib import suppress

import pyvisa

from drivers.scope import CancelledError, ShotLostError
from sim_instruments.scanner import FRAME_PERIOD
from sim_instruments.scopes import FAULTS
from tests.drivers.scope.rig import LINES, MODELS, connected, despite_faults

SHOTS = 40


def median_time(work, clock=time.perf_counter):
    times = []
    for _ in range(SHOTS):
        began = clock()
        work()
        times.append(clock() - began)
    return statistics.median(times)


def cancel_delay(rig, scope):
    """How long after a cancel the driver gives up on an answer that never comes."""
    rig.simulator.inject("query-interrupted")
    asked = []
    threading.Timer(0.3, lambda: (asked.append(time.perf_counter()), scope.cancel.set())).start()
    with suppress(CancelledError):
        while True:
            scope.capture(10)
    return time.perf_counter() - asked[0]


def measure(name):
    with connected(name) as (rig, scope):
        errors = []
        for line in range(LINES):
            rig.inputs.gate.pass_line(line)
            errors.append(rig.error_in_steps(scope.capture(10).record, line))
        shot = median_time(lambda: scope.capture(10))
        processor = median_time(lambda: scope.capture(10), time.process_time)
        print(
            f"{name:<16}{scope.setup.sample_rate / 1e6:>7.2f}{max(errors):>14.3f}{shot * 1e3:>10.1f}"
            f"{processor * 1e3:>9.1f}{shot / FRAME_PERIOD:>12.2f}{cancel_delay(rig, scope):>12.2f}"
        )
    return shot


def bare_pyvisa():
    """The same record with no checks at all: arm, wait, preamble, data."""
    with (
        connected("keysight") as (rig, _),
        pyvisa.ResourceManager("@py").open_resource(rig.simulator.address, read_termination="\n") as scope,
    ):
        rig.inputs.gate.pass_line(0)

        def shot():
            scope.query(":DIGitize;:WAVeform:PREamble?")
            scope.query_binary_values(":WAVeform:DATA?", "B", container=bytes)

        return median_time(shot)


def try_faults(name):
    """Returns the number of wrong records."""
    wrong = lost = 0
    with connected(name, timeout=0.3) as (rig, scope):
        for fault in FAULTS:
            rig.simulator.inject(fault)
            for line in (1, 2, 3):
                errors: list[ShotLostError] = []
                rig.inputs.gate.pass_line(line)
                wrong += not rig.is_right(despite_faults(lambda: scope.capture(1), errors).record, line)
                lost += bool(errors)
    print(f"{name:<16}{len(FAULTS)} faults, {lost} shots taken again, {wrong} wrong records")
    return wrong


def main():
    print("scope               MHz  error, steps  shot, ms  CPU, ms  of a frame   cancel, s")
    shots = {name: measure(name) for name in MODELS}
    peer = bare_pyvisa()
    print(f"Bare pyvisa takes {peer * 1e3:.1f} ms a Keysight shot; ours {shots['keysight'] / peer:.1f}×.")
    if "--faults" in sys.argv and sum(map(try_faults, MODELS)):
        sys.exit(1)


if __name__ == "__main__":
    main()
