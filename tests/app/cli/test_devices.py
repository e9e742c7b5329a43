import tomllib

import pytest

from app import devices
from drivers.scope.listing import Listed
from sim_instruments.bench import SimulatedBench


@pytest.fixture
def searches(monkeypatch):
    """Stands in for the computer's buses, and notes whether each search was to cover the network."""
    made = []

    def list_instruments(*, network):
        made.append(network)
        return [Listed("USB0::0x1AB1::0x04CE::X::INSTR", "Rigol on USB")]

    monkeypatch.setattr(devices, "list_instruments", list_instruments)
    monkeypatch.setattr(devices, "list_serial_ports", lambda: [("COM3", "Arduino Uno")])
    return made


def test_lists_without_searching_the_network(echobench, searches):
    assert [(found["kind"], found["description"]) for found in echobench("devices", "--json").records] == [
        ("scope", "Rigol on USB"),
        ("serial", "Arduino Uno"),
    ]
    assert "COM3" in echobench("devices", "--network").out
    assert searches == [False, True]


def test_tests_the_connections_that_are_named(echobench, searches):
    with SimulatedBench("water", scope="rigol", time_scale=0) as bench:
        scope, box = echobench("devices", bench.sync, bench.scope, "--json").records
        assert "DS1054Z" in scope["identity"]
        assert "trigger on channel 4" in scope["details"]
        assert "128 lines, 270 µs a line, 37.0 ms a frame" in box["details"]
        outcome = echobench("devices", "--scope", "no-scope", "--sync", bench.sync)
    assert outcome.status == 1
    assert "not a VISA resource" in outcome.err
    assert "128 lines" in outcome.out
    assert searches == []


def test_prints_the_profile_template(echobench):
    assert tomllib.loads(echobench("devices", "--template").out)["scope"]["points"] == 501
    assert echobench("devices", "--template", "--network").status == 2
