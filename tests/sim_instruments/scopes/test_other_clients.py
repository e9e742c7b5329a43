"""Clients that others wrote must get the right volts and times. A test skips if its client is absent."""

import numpy as np
import pytest

from tests.drivers.scope.rig import simulated, truth

LINE = 3
# 0.1 V a division at 25 codes or more.
HALF_A_STEP = 0.0021


def port_of(rig):
    return int(rig.simulator.address.split("::")[2])


def assert_right(times, volts):
    times, volts = np.asarray(times), np.asarray(volts)
    assert times[0] <= 148e-6 < 158e-6 <= times[-1]
    assert np.abs(volts - truth(times, LINE)).max() < HALF_A_STEP


def test_pymeasure_reads_the_keysight():
    keysight = pytest.importorskip("pymeasure.instruments.keysight")
    with simulated("keysight") as rig:
        rig.inputs.gate.pass_line(LINE)
        scope = keysight.KeysightDSOX1102G(rig.simulator.address, visa_library="@py", read_termination="\n")
        scope.ch1.setup(coupling="dc", display=True, offset=0.05, probe_attenuation=1, scale=0.1)
        scope.timebase_setup(mode="main", offset=152e-6, scale=2e-6)
        scope.write(":TRIG:SOUR EXT;LEV 1.5;SWE NORM")
        assert scope.ch1.current_configuration["RANG"] == 0.8
        assert scope.timebase["POS"] == 152e-6
        scope.digitize("channel1")
        volts, preamble = scope.download_data("channel1", points=1000)
        assert scope.check_errors() == []
        scope.adapter.close()
    assert_right(preamble["xorigin"] + np.arange(preamble["points"]) * preamble["xincrement"], volts)


@pytest.mark.parametrize("form", ["BYTE", "WORD"])
def test_keyoscacquire_reads_the_keysight(form, monkeypatch):
    keyoscacquire = pytest.importorskip("keyoscacquire")
    from pyvisa.resources import TCPIPSocket

    # It has no way to give a raw socket its line ending.
    monkeypatch.setenv("PYVISA_LIBRARY", "@py")
    opened = TCPIPSocket.open
    monkeypatch.setattr(
        TCPIPSocket,
        "open",
        lambda self, *given: (opened(self, *given), setattr(self, "read_termination", "\n")),
    )
    with (
        simulated("keysight") as rig,
        keyoscacquire.Oscilloscope(rig.simulator.address, verbose=False) as scope,
    ):
        rig.inputs.gate.pass_line(LINE)
        scope.write(":CHAN1:SCAL 0.1;OFFS 0.05;:TIM:SCAL 2E-6;POS 152E-6;:TRIG:SOUR EXT;LEV 1.5;SWE NORM")
        times, volts, _ = scope.set_options_get_trace(channels=[1], wav_format=form, num_points=1000)
    assert_right(times[:, 0], volts[:, 0])


@pytest.mark.parametrize(
    ("name", "preparation"),
    [
        ("tektronix", ":HOR:DEL:MOD ON;TIM 152E-6;:TRIG:A:EDGE:SOU CH4;:TRIG:A:LEV:CH4 1.5;:TRIG:A:MOD NORM"),
        (
            "tektronix-mdo",
            ":HOR:DEL:MOD ON;TIM 152E-6;:TRIG:A:EDGE:SOU CH4;:TRIG:A:LEV:CH4 1.5;:TRIG:A:MOD NORM",
        ),
        ("siglent", ":TIM:DEL 152E-6;:ACQ:MDEP 10k;:TRIG:EDGE:SOUR EX5;LEV 1.5"),
        ("siglent-hd", ":TIM:DEL 152E-6;:ACQ:MDEP 10k;:CHAN4:SWIT ON;:TRIG:EDGE:SOUR C4;LEV 1.5"),
        ("lecroy", "TRDL -152 US;MSIZ 2500;TRSE EDGE,SR,EX10;EX10:TRLV 1.5 V"),
    ],
)
def test_scpi_instrument_control_reads_three_makers(name, preparation):
    scpi_control = pytest.importorskip("scpi_control")
    with simulated(name) as rig, scpi_control.Oscilloscope("127.0.0.1", port_of(rig)) as scope:
        rig.inputs.gate.pass_line(LINE)
        scope.channel1.voltage_scale = 0.1
        scope.channel1.voltage_offset = 0.04
        scope.timebase = 2e-6
        scope.write(preparation)
        scope.trigger_single()
        waveform = scope.get_waveform(1, provenance=False)
    assert_right(waveform.time, waveform.voltage)


@pytest.mark.parametrize(("name", "source", "depth"), [("rigol", "CHAN4", 6000), ("rigol-dho", "EXT", "10k")])
@pytest.mark.parametrize("mode", ["screen", "memory"])
def test_labmcp_reads_the_rigols(name, source, depth, mode):
    driver = pytest.importorskip("labmcp_rigol_scope.driver")
    from labmcp.transports import open_transport

    with simulated(name) as rig:
        rig.inputs.gate.pass_line(LINE)
        scope = driver.RigolScope(open_transport(f"tcp://127.0.0.1:{port_of(rig)}"))
        scope.set_channel(1, probe_ratio=1, scale_v_per_div=0.1, offset_v=-0.04)
        scope.set_timebase(2e-6, 152e-6)
        scope.send(f":TRIG:EDGE:SOUR {source}", ":TRIG:EDGE:LEV 1.5", f":ACQ:MDEP {depth}")
        assert scope.single(wait_s=20) == "STOP"
        waveform = scope.read_capture(1, scope.prepare_capture(1, mode), mode)
        scope.close()
    assert_right(waveform.time_s, waveform.volts)
