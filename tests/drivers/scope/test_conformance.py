"""What every dialect must do, each against its simulator."""

import os
import select
import socket
import sys
import threading
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

from drivers.scope import Channel, NoTriggerError, Settings, Trigger, UnsupportedError, open_scope
from drivers.scope.dialects import known_dialects
from sim_instruments import SimulatorError
from tests.drivers.scope.rig import GATE, LINES, MODELS, SETTINGS, connected, simulated, truth

every_model = pytest.mark.parametrize("name", MODELS)


def test_every_dialect_has_a_simulator():
    spoken = set()
    for name in MODELS:
        with connected(name, None) as (_, scope):
            spoken.add(scope.abilities.dialect)
    assert spoken == {*known_dialects(), "equivalent-time"}


@every_model
def test_lines_come_back_within_half_a_step_at_the_right_times(name):
    with connected(name) as (rig, scope):
        setup = scope.setup
        for line in (5, 2):
            rig.inputs.gate.pass_line(line)
            record = scope.capture(20).record
            assert rig.is_right(record, line)
            assert not rig.is_right(replace(record, t0=record.t0 + 10e-9), line)
            assert (
                record.codes.size == setup.samples == np.ceil((GATE[1] - GATE[0]) * setup.sample_rate - 1e-6)
            )
            assert abs(record.t0 - GATE[0]) * setup.sample_rate <= 0.51
            assert record.sample_rate == setup.sample_rate
            assert 30e6 <= setup.sample_rate <= 62.5e6
            assert not record.clipped
        rig.inputs.gate.shut()
        assert scope.configure(setup.settings) == setup


@every_model
@pytest.mark.parametrize("gate", [(140e-6, 160e-6), (120.013e-6, 180.013e-6)])
def test_an_offset_and_a_gate_that_fills_the_screen(name, gate):
    with connected(name, Settings(gate=gate, signal=Channel(1, 0.4, centre=0.08))) as (rig, scope):
        rig.inputs.gate.pass_line(1)
        record = scope.capture(20).record
        assert scope.setup.settings.signal.centre == pytest.approx(0.08)
        assert rig.is_right(record, 1)
        assert abs(record.t0 - gate[0]) * record.sample_rate <= 2


@every_model
def test_clipping_is_counted_and_the_range_is_found(name):
    with connected(name, Settings(gate=(145e-6, 155e-6), signal=Channel(1, 0.08))) as (rig, scope):
        rig.inputs.gate.pass_line(0)
        record = scope.capture(20).record
        beyond = np.abs(truth(record.times, 0)) / scope.setup.settings.signal.full_scale
        assert 0 < np.sum(beyond > 1.02) <= record.clipped <= np.sum(beyond > 0.98)
        full_scale = scope.auto_range(lambda: [scope.capture(20).record]).settings.signal.full_scale
        record = scope.capture(20).record
        assert not record.clipped
        assert 0.5 < np.abs(record.volts).max() / full_scale < 0.9
        assert rig.is_right(record, 0, full_scale)


@every_model
def test_a_spare_channel_triggers_on_either_edge(name):
    with connected(name, None) as (rig, scope):
        spare = scope.abilities.channels
        scope.configure(replace(SETTINGS, trigger=Trigger(spare, rising=False)))
        rig.inputs.gate.pass_line(3)
        if name == "equivalent-time":
            # Its second input carries every line's pulse, so it would mix the lines.
            assert dict(scope.setup.readback)["trigger source"] == "IN2"
            return
        record = scope.capture(20).record
        after_rising_edge = replace(record, t0=record.t0 + 9e-6)
        lines = [3] if spare == 4 else range(LINES)
        assert any(rig.is_right(after_rising_edge, line) for line in lines)


@every_model
def test_without_a_trigger_it_says_so_and_stays_armed(name):
    with connected(name) as (rig, scope):
        scope.arm()
        with pytest.raises(NoTriggerError, match=r"127\.0\.0\.1.*no trigger.*trigger cable"):
            scope.wait(0.02)
        rig.inputs.gate.pass_line(4)
        scope.wait(20)
        assert rig.is_right(scope.fetch().record, 4)


@every_model
def test_a_frame_is_taken_in_the_ways_that_the_abilities_promise(name):
    by_segments = replace(SETTINGS, segments=LINES)
    at_length = replace(SETTINGS, gate=(-5e-6, 2.2e-3), marker=Channel(2, 4, centre=2))
    with connected(name, None) as (rig, scope):
        ways = (scope.abilities.segments, by_segments), (scope.abilities.long_record, at_length)
        for is_promised, settings in ways:
            if not is_promised:
                with pytest.raises(UnsupportedError, match="one by one"):
                    scope.configure(settings)
                continue
            scope.configure(settings)
            scope.arm()
            rig.inputs.gate.pass_frame()
            scope.wait(20)
            shot = scope.fetch()
            starts = np.arange(LINES) * rig.inputs.scanner.line_period
            records = shot.records if shot.marker is None else cut_at(shot, starts)
            assert [record.trigger_time for record in records] == pytest.approx(starts, abs=2e-9)
            assert all(rig.is_right(record, line) for line, record in enumerate(records))


def cut_at(shot, starts):
    """The lines of a long record, each with the time at which the marker really crosses 1.5 V."""
    volts, times = shot.marker.volts, shot.marker.times
    rises = np.flatnonzero((volts[:-1] < 1.5) & (volts[1:] >= 1.5))
    for rise, start in zip(rises, starts, strict=True):
        inside = np.flatnonzero(
            (shot.record.times >= start + GATE[0]) & (shot.record.times < start + GATE[1])
        )
        yield replace(
            shot.record,
            codes=shot.record.codes[inside],
            t0=shot.record.times[inside[0]] - start,
            trigger_time=np.interp(1.5, volts[rise : rise + 2], times[rise : rise + 2]),
        )


@pytest.mark.parametrize("name", ["tektronix", "lecroy"])
def test_each_shot_has_its_own_time_origin(name):
    with connected(name) as (rig, scope):
        rig.inputs.gate.pass_line(0)
        records = [scope.capture(20).record for _ in range(6)]
        assert np.ptp([record.t0 for record in records]) * scope.setup.sample_rate > 0.2
        assert all(rig.is_right(record, 0) for record in records)


def test_a_record_longer_than_a_page_is_joined():
    with connected("rigol", replace(SETTINGS, gate=(100e-6, 400e-6), sample_rate=1e9)) as (rig, scope):
        rig.inputs.gate.pass_line(LINES - 1)
        record = scope.capture(20).record
        assert record.codes.size == 300_000
        assert rig.is_right(replace(record, codes=record.codes[20_000:], t0=record.times[20_000]), LINES - 1)


def test_with_the_real_timing_a_line_waits_for_its_trigger():
    with connected("keysight", time_scale=1) as (rig, scope):
        for line in range(3):
            rig.inputs.gate.pass_line(line)
            assert rig.is_right(scope.capture(20).record, line)


def test_lecroy_over_vicp():
    pytest.importorskip("pyvicp")
    try:
        with connected("lecroy-vicp") as (rig, scope):
            rig.inputs.gate.pass_line(6)
            assert rig.is_right(scope.capture(20).record, 6)
            scope.reconnect()
            assert rig.is_right(scope.capture(20).record, 6)
    except SimulatorError as error:
        pytest.skip(str(error))


def test_a_plain_gpib_resource_needs_no_adapter_in_its_address():
    """An adapter opened as board 0 stands in for a GPIB card, as no vendor's VISA is at hand."""
    import pyvisa

    with simulated("keysight-gpib") as rig:
        adapter = rig.simulator.address.partition("via=")[2]
        with (
            pyvisa.ResourceManager("@py").open_resource(adapter),
            open_scope("GPIB0::7::INSTR,visa=py") as scope,
        ):
            scope.configure(SETTINGS)
            rig.inputs.gate.pass_line(6)
            assert rig.is_right(scope.capture(20).record, 6)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_serial_adapter_that_restarts_when_its_port_opens():
    def relay():
        heard = b""
        with suppress(OSError):
            # While it starts, the adapter misses all up to the first greeting.
            while b"++ver\n" not in heard:
                heard += os.read(far, 4096)
            while True:
                for ready in select.select([far, adapter], [], [])[0]:
                    if ready is adapter:
                        os.write(far, adapter.recv(4096))
                    else:
                        adapter.sendall(os.read(far, 4096))

    far, near = os.openpty()
    with (
        simulated("equivalent-time") as rig,
        socket.create_connection(("127.0.0.1", int(rig.simulator.address.split("::")[-2]))) as adapter,
    ):
        adapter.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        relaying = threading.Thread(target=relay, daemon=True)
        relaying.start()
        address = f"GPIB0::7::INSTR,via=PRLGX-ASRL::{os.ttyname(near)}::INTFC,profile=echobench-sim"
        with open_scope(address, timeout=20) as scope:
            scope.configure(SETTINGS)
            rig.inputs.gate.pass_line(6)
            assert rig.is_right(scope.capture(20).record, 6)
        os.close(near)
        relaying.join(5)
    os.close(far)
