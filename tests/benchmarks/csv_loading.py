"""Opening a CSV of a million rows, beside `numpy.loadtxt` on the same file.

Run as `python -m tests.benchmarks.csv_loading`. Opening includes finding the layout, checking the times
and looking for clipping. The target is 1.5 times loadtxt's time.
"""

import tempfile
import time
from pathlib import Path

import numpy as np

from app.storage import open_recording

ROWS = 1_000_000
LAYOUTS = {
    "Keysight, 1 channel": ("x-axis,1\nsecond,Volt", "%+.6E,%+.5E"),
    "Tektronix, 2 channels": ("Model,MDO3024\n\nRecord Length,1000000\nTIME,CH1,CH2", "%.6e,%.3g,%.3g"),
    "plain, full precision": ("", "%.18e,%.18e"),
    "times rounded to 3 digits": ("time (s),U (V)", "%.2E,%.5f"),
    "semicolons, decimal commas": ("Zeit;Kanal A\n(s);(V)", "%.9f;%.5f"),
}


def compare(path, plain, skipped):
    """The least processor time of each, from turns taken one after the other."""
    calls = (lambda: open_recording(path).frame(), lambda: np.loadtxt(plain, delimiter=",", skiprows=skipped))
    best = [np.inf, np.inf]
    for _ in range(5):
        for place, call in enumerate(calls):
            started = time.process_time()
            call()
            best[place] = min(best[place], time.process_time() - started)
    return best


def main():
    times = np.arange(ROWS) * 1e-9 - 1e-4
    noise = np.random.default_rng(0).normal(size=ROWS)
    volts = np.round(100 * np.sin(2e7 * times) * np.exp(-np.abs(times) * 1e4) + noise) / 128
    with tempfile.TemporaryDirectory() as folder:
        path, plain = Path(folder, "scope.csv"), Path(folder, "plain.csv")
        for name, (header, row) in LAYOUTS.items():
            table = np.column_stack([times, *[volts] * (row.count("%") - 1)])
            np.savetxt(plain, table, fmt=row.replace(";", ","), header=header, comments="")
            # loadtxt cannot read decimal commas, so it is timed on the file's twin with points.
            header_end = len(header)
            text = plain.read_text()
            body = text[header_end:].replace(",", ";").replace(".", ",") if ";" in row else text[header_end:]
            path.write_text(header + body)
            scan = open_recording(path).frame()
            assert scan.fs == 1e9
            np.testing.assert_allclose(scan.rf[0], volts, atol=1e-3)
            ours, theirs = compare(path, plain, len(header.splitlines()))
            print(f"{name:28} echobench {ours:.3f} s, loadtxt {theirs:.3f} s, ratio {ours / theirs:.2f}")


if __name__ == "__main__":
    main()
