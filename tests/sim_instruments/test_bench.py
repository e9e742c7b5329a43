"""The whole bench, through the real drivers."""

import threading

import numpy as np
import pytest

from drivers.scope import Channel, NoTriggerError, Settings, open_scope
from drivers.sync import NoScannerError, open_sync_box
from sim_instruments import SimulatorError
from sim_instruments.bench import SimulatedBench
from sim_instruments.tank import PHANTOMS, PlayedScan

SETTINGS = Settings(gate=(135e-6, 175e-6), sample_rate=30e6, signal=Channel(1, full_scale=0.04))


def test_the_scope_gets_the_chosen_line_of_whatever_is_placed():
    with (
        SimulatedBench("water", time_scale=0) as bench,
        open_scope(bench.scope) as scope,
        open_sync_box(bench.sync) as box,
    ):
        scope.configure(SETTINGS)
        for name, line, peak in [
            ("wire", 64, 0.027),
            ("wire", 60, 0),
            ("agar8", 60, 0.027),
            ("agar8", 10, 0),
        ]:
            bench.place(name)
            box.pass_line(line)
            record = scope.capture(10).record
            clean = bench.clean_line(line, record.sample_rate, record.t0, len(record.codes))
            assert np.abs(clean).max() == pytest.approx(peak, abs=0.003)
            assert np.abs(record.volts - clean).max() < 0.003


@pytest.mark.parametrize("name", PHANTOMS)
def test_each_phantoms_gate_sees_its_first_echo_and_begins_in_water(name):
    named = PHANTOMS[name]
    near, far = (2 * depth / 1482 for depth in named.depth)
    times = [*named.phantom.edges(0.0)[:1, 0], *(2 * wire.depth / 1482 for wire in named.phantom.wires)]
    assert all(near + 5e-6 < time < far - 5e-6 for time in times)
    assert bool(times) == (name != "water")


def test_without_a_box_the_pulser_triggers_the_scope():
    with SimulatedBench("agar8", time_scale=0, sync_box=False) as bench, open_scope(bench.scope) as scope:
        scope.configure(SETTINGS)
        assert bench.sync == "none"
        assert np.abs(scope.capture(10).record.volts).max() > 0.02


def test_no_trigger():
    bench = SimulatedBench("water", time_scale=0, faults=["no-trigger"])
    with bench, open_scope(bench.scope) as scope, open_sync_box(bench.sync) as box:
        scope.configure(SETTINGS)
        box.pass_line(1)
        with pytest.raises(NoTriggerError):
            scope.capture(0.1)


def test_a_frozen_scanner_stands_still_and_runs_on_by_itself():
    for outage in (60, 0.05):
        with SimulatedBench("water", time_scale=0, outage=outage) as bench, open_sync_box(bench.sync) as box:
            bench.inject("scanner-frozen")
            box.pass_line(1)
            if outage < 1:
                assert box.wait_for_scanner(30).line == 1
            else:
                with pytest.raises(NoScannerError):
                    box.wait_for_scanner(0.05)


def test_a_played_scan_sets_the_scanners_lines_and_pace():
    played = PlayedScan(np.zeros((300, 100)), 1e6, 400e-6)
    with SimulatedBench(played, time_scale=0) as bench, open_sync_box(bench.sync) as box:
        status = box.status()
    assert status.lines == 300
    assert 500e-6 < status.line_period < status.frame_period / 300


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"phantom": "jelly"}, "agar4"),
        ({"faults": ["gremlins"]}, "no-trigger"),
        ({"scope": "hp"}, "keysight"),
        ({"time_scale": -1}, "real timing"),
        ({"faults": ["half-line"], "sync_box": False}, "needs a bench with a sync box"),
    ],
)
def test_a_wrong_name_lists_the_right_ones_and_leaves_no_thread(options, words):
    before = set(threading.enumerate())
    with pytest.raises(SimulatorError, match=words):
        SimulatedBench(**{"phantom": "water"} | options)
    assert set(threading.enumerate()) <= before
