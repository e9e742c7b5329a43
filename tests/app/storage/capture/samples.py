import numpy as np

from app.storage.capture import CaptureHeader, CaptureWriter, StoredLine, TimeAxis
from app.storage.scan import Scan

AXIS = TimeAxis(fs=30e6, t0=40e-6, samples=300)


def codes_of(line, samples=AXIS.samples):
    return np.random.default_rng(line).integers(-500, 500, samples).astype(np.int16)


def line_of(number, axis=AXIS, frame=0):
    codes = codes_of(number, axis.samples)
    return StoredLine(frame, number, number * 0.75e-3, codes, axis.t0, 2e-3, 0.1, taken=1.7e9 + number)


def volts_of(lines, samples=AXIS.samples):
    return np.array([codes_of(line, samples) * 2e-3 + 0.1 for line in lines])


def write_capture(path, lines=8, planned=8):
    with CaptureWriter.create(path, CaptureHeader(planned)) as writer:
        for number in range(lines):
            writer.add_lines(AXIS, [line_of(number)])
    return path


def scan_of(rf, fs=30e6, line=None):
    count = len(rf)
    line = np.arange(count) if line is None else np.array(line)
    return Scan(rf, fs, 1e-5, line * 1e-3, line, np.arange(count) % 2 == 1)
