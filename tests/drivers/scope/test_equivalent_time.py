import time
import tomllib
from dataclasses import replace
from importlib import resources

import pytest

from drivers.scope import NoTriggerError, ScopeError, UnsupportedError, equivalent_time, open_scope
from drivers.scope.profile import load_profile, profile_template
from tests.drivers.scope.rig import SETTINGS, connected, simulated

SHIPPED = (resources.files("drivers.scope") / "profiles" / "echobench-sim.toml").read_text(encoding="utf-8")


@pytest.fixture
def profile(tmp_path):
    """Writes the shipped profile with some text replaced."""

    def write(*replacements):
        text = SHIPPED
        for old, new in replacements:
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "scope.toml").write_text(text, encoding="utf-8")
        return str(tmp_path / "scope.toml")

    return write


def open_with(rig, path):
    return open_scope(rig.simulator.address.replace("echobench-sim", path), timeout=20)


@pytest.mark.parametrize("rate", [20e6, 30e6, 40e6, 60e6])
def test_windows_join_without_a_seam(rate):
    settings = replace(SETTINGS, gate=(131.017e-6, 178e-6), sample_rate=rate)
    with connected("equivalent-time", settings) as (rig, scope):
        rig.inputs.gate.pass_line(2)
        began = rig.inputs.clock.now()
        record = scope.capture(20).record
        assert record.codes.size > 501
        assert rig.is_right(record, 2)
        windows = -(-record.codes.size // 500)
        assert scope.setup.triggers_per_shot == 1002 * windows
        frames = (rig.inputs.clock.now() - began) / rig.inputs.scanner.frame_period
        assert frames == pytest.approx(1002 * windows, rel=0.05)


@pytest.mark.parametrize(
    "replacements",
    [
        [('["A", "B"]', '["B"]')],
        [("FORM WORDS", "FORM TEXT"), ('"uint16-be"', '"ascii"')],
        [("FORM WORDS", "FORM BARE"), ('"ieee"', '"none"')],
        [('done = "BUSY?"\ndone_answer = "0"', "done_status_bits = 1")],
        [('identify = "WHO?"', ""), (', query = "DELAY?"', ""), ("DELAY {value}", "DELAY {value:+.6E}")],
    ],
    ids=["one memory", "text", "no header", "serial poll", "few queries"],
)
def test_a_profile_chooses_the_commands_and_the_format(profile, replacements):
    with simulated("equivalent-time") as rig, open_with(rig, profile(*replacements)) as scope:
        scope.configure(replace(SETTINGS, gate=(140e-6, 160e-6)))
        rig.inputs.gate.pass_line(4)
        assert rig.is_right(scope.capture(20).record, 4)


def test_a_delay_that_is_off_the_grid_is_refused(profile):
    with (
        simulated("equivalent-time") as rig,
        open_with(rig, profile(("step = 1e-8", "step = 1e-9"))) as scope,
        pytest.raises(UnsupportedError, match="delay_step"),
    ):
        scope.configure(SETTINGS)


def test_a_wrong_byte_order_is_noticed(profile):
    with simulated("equivalent-time") as rig, open_with(rig, profile(("uint16-be", "uint16-le"))) as scope:
        scope.configure(SETTINGS)
        rig.inputs.gate.pass_line(4)
        with pytest.raises(ScopeError, match="data format"):
            scope.capture(20)


def test_missing_triggers_are_noticed_long_before_the_shot_is_due(monkeypatch):
    monkeypatch.setattr(equivalent_time, "_LEAST_STALL", 0.01)
    with connected("equivalent-time") as (_, scope):
        began = time.monotonic()
        with pytest.raises(NoTriggerError):
            scope.capture(30)
        assert time.monotonic() - began < 25


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version = 1", "version = 2", "version is 2, newer"),
        ("points = 501", "points = 501.5", "scope.points must be a whole number"),
        ("points = 501", "points = 501\npionts = 3", "scope.pionts is not a known key"),
        ("delay_step = 1e-8", "delay_step = 0", "horizontal.delay_step must be above zero"),
        ("uint16-be", "float", "data.encoding must be one of"),
        ("TAKE {memory}", "TAKE {memory.__class__}", "commands.start has a placeholder"),
        ("VOLTS {value}", "VOLTS {value:d}", "controls.scale.set has a placeholder"),
        ("TAKE {memory}", "TAKE\\n++rst", "one line of ASCII"),
        ("[scope]", "[scope", "not valid TOML"),
    ],
)
def test_a_mistake_in_a_profile_is_named(profile, old, new, message):
    with pytest.raises(ScopeError, match=message):
        load_profile(profile((old, new)))


def test_a_missing_profile_points_to_the_template(tmp_path):
    with pytest.raises(ScopeError, match="devices --template"):
        load_profile(str(tmp_path / "none.toml"))


def test_the_template_has_every_key_and_no_command():
    template, shipped = tomllib.loads(profile_template()), tomllib.loads(SHIPPED)
    for table in ("scope", "vertical", "horizontal", "data", "commands"):
        assert template[table].keys() == shipped[table].keys()
    assert not any(template["commands"].values())
    with pytest.raises(ScopeError, match="Fill it in"):
        load_profile("template")


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig", "cp1252"])
def test_a_profile_may_be_saved_as_windows_does(tmp_path, encoding):
    (tmp_path / "scope.toml").write_text(f"# 5 µs\n{SHIPPED}", encoding=encoding, newline="\r\n")
    assert load_profile(str(tmp_path / "scope.toml")) == load_profile("echobench-sim")
