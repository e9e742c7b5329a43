"""The simulators against the makers' formulas, through plain pyvisa and without our drivers."""

import struct
from contextlib import contextmanager

import numpy as np
import pytest
import pyvisa

from sim_instruments import SimulatorError
from sim_instruments.scopes import start_scope
from tests.drivers.scope.rig import simulated, truth

LINE = 3
KEYSIGHT = ":chan1:scal 100mV;offs 0.05;:TIMEBASE:RANGE 20us;POSITION 152e-6;:TRIG:SWE NORM;SOUR EXT;LEV 1.5"


@contextmanager
def client(name, *commands, **options):
    with (
        simulated(name, **options) as rig,
        pyvisa.ResourceManager("@py").open_resource(rig.simulator.address, read_termination="\n") as scope,
    ):
        scope.timeout = 20_000
        rig.inputs.gate.pass_line(LINE)
        for command in commands:
            scope.write(command)
        yield scope


def numbers(answer, separator=","):
    return [float(field) for field in answer.split(separator)]


def block(scope, question, dtype):
    return np.frombuffer(scope.query_binary_values(question, "B", container=bytes), dtype).astype(float)


def assert_right(t0, dt, volts, step=0.004):
    times = t0 + np.arange(len(volts)) * dt
    assert times[0] < 150e-6 < 156e-6 < times[-1]
    assert np.abs(volts - truth(times, LINE)).max() < 0.53 * step


@pytest.mark.parametrize(
    ("transfer", "dtype"),
    [
        ("FORM BYTE", "u1"),
        ("FORM BYTE;UNS 0", "i1"),
        ("FORM WORD", ">u2"),
        ("FORM WORD;UNS OFF;BYT LSBF", "<i2"),
    ],
)
def test_keysight_formats(transfer, dtype):
    with client("keysight", KEYSIGHT, ":DIG CHAN1", f":WAV:{transfer}") as scope:
        _, _, points, _, dt, t0, _, gain, origin, reference = numbers(scope.query(":WAVeform:PREamble?"))
        volts = (block(scope, "wav:data?", dtype) - reference) * gain + origin
        assert scope.query(":SYST:ERR?") == '+0,"No error"'
    assert (points, t0) == (len(volts), pytest.approx(142e-6))
    assert_right(t0, dt, volts)


def test_keysight_quirks():
    with client("keysight", KEYSIGHT, ":TIM:REF LEFT;:CHAN1:SCAL 0.01;:SINGLE") as scope:
        assert [scope.query(":AER?") for _ in range(2)] == ["+1", "+0"]
        assert scope.query(":TIM:REF?;MODE?;:TRIG:SOUR?") == "LEFT;MAIN;EXT"
        assert float(scope.query(":WAV:XOR?")) == pytest.approx(150e-6)
        codes = block(scope, ":WAV:DATA?", "u1")
        assert (codes.min(), codes.max()) == (1, 255)
        scope.write(":ACQ:TYPE AVER;:DIG;:WAV:POIN:MODE RAW;:NONSENSE;:CHAN9:SCAL 1;:CHAN1:SCAL x")
        assert scope.query(":WAV:POIN?;COUN?") == "+0;+8"
        assert [scope.query(":SYST:ERR?")[:4] for _ in range(4)] == ["-113", "-114", "-104", '+0,"']


TEKTRONIX_LATER = "HOR:SCA 2E-6;DEL:MOD ON;TIM 152E-6;:TRIG:A:MOD NORM;EDGE:SOU CH4;:TRIG:A:LEV:CH4 1.5"


@pytest.mark.parametrize(
    ("name", "setup", "root", "places"),
    [
        (
            "tektronix-tds",
            "CH1:PRO 1;:HOR:MAI:SCA 2.5E-6;POS 152E-6;:TRIG:MAI:LEV 1.5;EDGE:SOU EXT",
            "WFMP",
            (8, 9, 10, 12, 13, 14),
        ),
        ("tektronix-mdo", TEKTRONIX_LATER, "WFMO", (10, 12, 11, 14, 16, 15)),
        ("tektronix", TEKTRONIX_LATER, "WFMO", (11, 13, 12, 15, 17, 16)),
    ],
)
def test_tektronix_preambles_differ_in_order(name, setup, root, places):
    with client(name, setup, "CH1:SCA 0.1;POS -0.4", "DAT:ENC SRP;WID 2;STAR 101;STOP 9000") as scope:
        assert scope.query("ACQ:STOPA SEQ;STATE ON;*OPC?") == "1"
        assert scope.query("ACQ:MOD?") == ":ACQUIRE:MODE SAMPLE"
        assert scope.query("HEAD OFF;VERB OFF;ACQ:MOD?") == "SAM"
        fields = scope.query(f"{root}?").split(";")
        dt, trigger_index, x_zero, gain, y_zero, y_offset = (float(fields[place]) for place in places)
        volts = (block(scope, "CURV?", "<u2") - y_offset) * gain + y_zero
    assert_right(x_zero - trigger_index * dt, dt, volts)


def test_rigol_quirks():
    setup = ":CHAN1:PROB 1", ":CHAN1:SCAL 0.11", ":CHAN1:OFFS -0.04", ":TIM:SCAL 2e-6", ":TIM:OFFS 152e-6"
    with client(
        "rigol", *setup, ":TRIG:EDGE:SOUR CHAN4", ":TRIG:EDGE:LEV 1.5", ":ACQ:MDEP 6000", ":SING"
    ) as scope:
        while scope.query(":TRIG:STAT?") != "STOP":
            pass
        _, _, points, _, dt, t0, _, gain, origin, reference = numbers(scope.query(":WAV:PRE?"))
        assert (points, dt, gain, origin, reference) == (1200, 2e-8, 0.004, -10, 127)
        assert_right(t0, dt, (block(scope, ":WAV:DATA?", "u1") - origin - reference) * gain)
        assert scope.query(":ACQ:MDEP 60000;:TRIG:EDGE:SOUR EXT;:WAV:MODE RAW;POIN?") == "6000"
        assert [scope.query(":SYST:ERR?")[:4] for _ in range(2)] == ["-221", "-224"]


def test_siglent_descriptor_and_two_line_feeds():
    setup = ":CHAN1:PROB VAL,10;SCAL 1;OFFS -0.4;:TIM:SCAL 2E-6;DEL 152E-6;:ACQ:MDEP 10k"
    with client("siglent", setup, ":TRIG:EDGE:SOUR EX5;LEV 1.5;:TRIG:MODE SING") as scope:
        head = scope.query_binary_values(":WAV:PRE?", "B", container=bytes)
        codes = block(scope, ":WAV:DATA?", "i1")
        assert scope.read() == ""
    scale, offset, per_division, dt, delay = struct.unpack_from("<fff8xfd", head, 156)
    assert (per_division, struct.unpack_from("<f", head, 328)) == (30, (10,))
    assert_right(delay - 10e-6, dt, codes * scale / per_division - offset)


def test_lecroy_headers_and_descriptor():
    setup = "C1:VOLT_DIV 100 MV;OFST -0.04;TDIV 2 US;TRDL -152 US;MSIZ 1K;TRSE EDGE,SR,C4;C4:TRLV 1.5"
    with client("lecroy", setup) as scope:
        assert scope.query("C1:VDIV?") == "C1:VDIV 1.000000E-01 V"
        assert scope.query("CHDR OFF;ARM;WAIT;INR?;INR?") == "8193;0"
        waveform = scope.query_binary_values("C1:WF? ALL", "B", container=bytes)
    gain, offset, dt, t0 = struct.unpack_from(">ff12xfd", waveform, 156)
    assert len(waveform) == 346 + 1002
    assert_right(t0, dt, np.frombuffer(waveform[346:], "i1") * gain - offset)


def test_the_adapter_misses_a_slow_answer_until_its_limit_is_raised():
    manager = pyvisa.ResourceManager("@py")
    with simulated("equivalent-time") as rig:
        rig.inputs.gate.pass_line(LINE)
        adapter_name = rig.simulator.address.split(",")[1].removeprefix("via=").replace("TCPIP0", "TCPIP9")
        with (
            manager.open_resource(adapter_name) as adapter,
            manager.open_resource("GPIB9::7::INSTR") as scope,
        ):
            adapter.timeout = 20_000
            assert scope.query("SYNC EXT;LEVEL +1.5;TAKE A;WHO?").startswith("ECHOBENCH")
            adapter.timeout = 100
            with pytest.raises(pyvisa.VisaIOError):
                scope.query("SEND? A")
            adapter.timeout = 20_000
            adapter.write("++read_tmo_ms 500")
            assert len(numbers(scope.query("SEND? A"))) == 501


@pytest.mark.parametrize(
    ("fault", "head", "tail"),
    [
        ("linefeed-data", b"#800001002\n", b"\n\n"),
        ("double-terminator", b"#800001000", b"\n\n"),
        ("indefinite-block", b"#0", b"\n"),
        ("empty-block", b"#800000000", b"\n"),
        ("short-record", b"#800000500", b"\n"),
    ],
)
def test_faults_show_on_the_wire(fault, head, tail):
    with client("keysight", KEYSIGHT, ":DIG", ":WAV:DATA?", "*IDN?", faults=[f"{fault}@1"]) as scope:
        received = b""
        while b"KEYSIGHT" not in received:
            received += scope.read_raw()
    answer = received.partition(b"KEYSIGHT")[0]
    assert answer.startswith(head)
    assert answer.endswith(tail)


def test_a_late_answer_takes_the_place_of_the_next():
    with client("keysight", KEYSIGHT, ":DIG", ":WAV:DATA?", faults=["late-answer@1"]) as scope:
        assert len(block(scope, "*IDN?", "u1")) == 1000


def test_unknown_names_are_refused_with_the_choices():
    with pytest.raises(SimulatorError, match="keysight"):
        start_scope("hameg", None)
    with pytest.raises(SimulatorError, match="knob-turned"):
        start_scope("keysight", None, faults=["gremlins@2"])
