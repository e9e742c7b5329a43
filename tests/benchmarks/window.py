"""The window against the simulated bench at the real bench's pace: live rate, stalls, Stop and memory.

    python -m tests.benchmarks.window [--minutes 11]

It draws on the screen if there is one, and else offscreen. The peer of each figure is the same work
without a window: the bare preview's rate, and the stalls of an idle event loop.
"""

import argparse
import statistics
import tempfile
import time
from contextlib import contextmanager

import numpy as np
import psutil
from PySide6.QtCore import QEvent, QObject, Qt, QTimer

from app.acquisition import Bench, BenchSettings, Preview, View
from app.gui import application
from app.gui.launch import has_screen
from app.gui.main_window import MainWindow
from sim_instruments.bench import SimulatedBench
from tests.app.gui.operator import Operator, pause

RATE_SECONDS = 6


class PaintedLines(QObject):
    """Counts the paints of the rf plot that show a shot not shown before."""

    def __init__(self, views):
        super().__init__()
        self.count, self._newest, self._painted = 0, None, None
        views.traced.connect(lambda trace: setattr(self, "_newest", trace.scan.rf.base))
        views.trace.canvas.viewport().installEventFilter(self)

    def eventFilter(self, _, event):  # noqa: N802
        if event.type() == QEvent.Type.Paint and self._newest is not self._painted:
            self.count, self._painted = self.count + 1, self._newest
        return False


@contextmanager
def stalls(name, found):
    """Notes the longest time for which the event loop did not turn, by the clock and by its thread's CPU."""
    pause(0.3)
    ticks = [(time.perf_counter(), time.thread_time())]
    timer = QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(lambda: ticks.append((time.perf_counter(), time.thread_time())))
    timer.start()
    yield
    pause(0.05)
    timer.stop()
    found[name] = np.diff(ticks, axis=0).max(axis=0)


def bare_rate(gate):
    with (
        SimulatedBench("agar8") as simulated,
        Bench(BenchSettings(scope=simulated.scope, sync=simulated.sync)) as bench,
        Preview(bench, View(gate=gate, line=64)) as preview,
    ):
        while preview.newest is None:
            time.sleep(0.05)
        first, began = preview.newest.serial, time.perf_counter()
        time.sleep(RATE_SECONDS)
        return (preview.newest.serial - first) / (time.perf_counter() - began), 1 / bench.scanner.frame_period


def live_rate(operator):
    live = operator.go("live")
    operator.press(live.mode.buttons["line"])
    painted = PaintedLines(live.scan_views)
    operator.wait(lambda: painted.count > 20)
    first, began, cpu = painted.count, time.perf_counter(), time.process_time()
    pause(RATE_SECONDS)
    lines = painted.count - first
    return lines / (time.perf_counter() - began), (time.process_time() - cpu) / lines


def stop_time(operator):
    capture = operator.go("capture")
    operator.press(capture.start)
    operator.wait(lambda: capture.recorder.run.runner and capture.recorder.run.runner.progress.done >= 10)
    began = time.perf_counter()
    operator.press(capture.stop)
    operator.wait(lambda: not operator.workspace.link.capturing)
    return time.perf_counter() - began


def work_through(operator):
    found, window = {}, operator.window
    capture, analyse = operator.go("capture"), window.analyse
    for mode, frames in (("line", 1), ("frame", 10)):
        operator.workspace.set_plan(mode=mode, frames=frames)
        with stalls(f"capture in {mode} mode", found):
            operator.press(capture.start)
            operator.wait(capture.next.isVisible)
        if mode == "line":
            operator.press(capture.another)
    with stalls("opening and reconstruction", found):
        operator.press(capture.next)
        operator.wait(lambda: analyse.study.solution)
    operator.press(analyse.tabs.buttons["outlines"])
    operator.press(analyse.outlines.modes["rectangle"])
    with stalls("reconstruction of an outline", found):
        operator.drag(analyse.study_views.bmode, (-10, 105), (10, 124.5))
        operator.wait(lambda: analyse.study.solution.result.regions)
    with stalls("reconstruction by gp", found):
        operator.workspace.assume(method="gp")
        operator.settle()
    operator.workspace.set_plan(mode="line", frames=1)
    return found


def memory_growth(operator, minutes):
    """Mean resident memory in each eleventh of the run, which is half one line and half whole images."""
    live, process = operator.go("live"), psutil.Process()
    resident = []
    for _ in range(11):
        samples = []
        for mode in ("line", "frame"):
            operator.press(live.mode.buttons[mode])
            for _ in range(20):
                pause(minutes * 60 / 440)
                samples.append(process.memory_info().rss)
        resident.append(statistics.mean(samples))
    return resident


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--minutes", type=float, default=11, help="length of the memory run; 0 leaves it out")
    minutes = parser.parse_args().minutes
    qt = application.start_qt(offscreen=not has_screen())
    window = MainWindow()
    window.resize(1366, 768)
    window.show()
    operator = Operator(window)
    bare, scanner = bare_rate(window.workspace.gate)
    print(f"Platform {qt.platformName()}, 1366 x 768, simulated Keysight in the same process")
    with tempfile.TemporaryDirectory() as folder, application.steady(window):
        window.workspace.prefer(capture_folder=folder)
        found = {}
        pause(1)
        with stalls("idle", found):
            pause(2)
        operator.connect()
        operator.calibrate()
        rate, cpu = live_rate(operator)
        print(
            f"Live line with its profile: {rate:.1f} painted a second (target: the scanner's {scanner:.1f})"
        )
        print(f"  {rate / bare:.2f} of the {bare:.1f} a second that the preview gives with no window")
        print(f"  {cpu * 1e3:.0f} ms of CPU a line with the simulator, of {1e3 / scanner:.0f} available")
        print("Longest stall of the event loop (target: 100 ms):")
        for name, (stall, cpu) in (found | work_through(operator)).items():
            print(f"  {name:32}{stall * 1e3:5.0f} ms  (most CPU in one turn: {cpu * 1e3:.0f} ms)")
        slowest = max(stop_time(operator) for _ in range(5))
        print(f"Stop, until the file is closed: {slowest * 1e3:.0f} ms, the slowest of 5 (target: 500 ms)")
        if minutes:
            resident = memory_growth(operator, minutes)
            print(
                f"Memory: {resident[0] / 1e6:.0f} MB after {minutes / 11:.2g} min of preview, "
                f"{resident[-1] / 1e6:.0f} MB after {minutes:g}: {resident[-1] / resident[0] - 1:+.1%} "
                "(target: under 5 % from minute 1 to minute 11)"
            )
            print("  MB at each eleventh:", *(f"{each / 1e6:.0f}" for each in resident))
        window.shut_down()
    if operator.errors:
        raise SystemExit(f"The window showed errors: {operator.errors}")


if __name__ == "__main__":
    main()
