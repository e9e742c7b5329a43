"""Simulated scans in the forms that the application takes."""

import numpy as np

from app.storage import Scan


def as_scan(shot, first_line=0):
    count = len(shot.x)
    return Scan(shot.rf, shot.fs, shot.t0, shot.x, first_line + np.arange(count), np.zeros(count, dtype=bool))


def write_scan(path, shot, rf=None):
    np.savez(path, rf=shot.rf if rf is None else rf, fs=shot.fs, t0=shot.t0, x=shot.x)
    return path


def write_plain_reference(path, reference, **changes):
    arrays = {name: getattr(reference, name) for name in ("rf", "fs", "t0", "reflection", "depth")}
    np.savez(path, **arrays | changes)
    return path
