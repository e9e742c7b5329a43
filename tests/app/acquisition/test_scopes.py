"""Every simulated scope, from the plan to the file."""

import numpy as np
import pytest

from app.acquisition import AcquisitionError, Plan, Runner, State
from app.storage.capture import Capture
from sim_instruments.bench import SCOPES
from sim_instruments.tank import PlayedScan
from tests.app.acquisition.rig import GATE, assert_captured, assert_true, connected, truth

# lecroy-vicp needs its one fixed port, so it cannot run beside other tests.
SERVED = [name for name in SCOPES if name != "lecroy-vicp"]
REAL_TIME = [name for name in SERVED if name != "equivalent-time"]
SHORT_MEMORY = ["tektronix-tds"]


@pytest.mark.parametrize("scope", SERVED)
def test_line_mode_gives_the_played_lines_within_their_own_quantisation(tmp_path, scope):
    with connected(scope=scope) as (_, bench):
        end = Runner(bench, Plan(gate=GATE, lines=range(1, 5)), tmp_path / "run.ebc").run()
    assert (end.state, end.done, end.total) == (State.DONE, 4, 4)
    assert_captured(tmp_path / "run.ebc", range(1, 5))
    with Capture(tmp_path / "run.ebc") as capture:
        for line in capture.raw_lines():
            step = line.scale * np.gcd.reduce(np.diff(np.unique(line.codes)))
            true = truth([line.line], line.t0 + np.arange(len(line.codes)) / capture.info.fs)[0]
            assert (
                np.abs(line.codes * line.scale + line.offset - true).max() < 0.51 * step + 1e-3 * true.max()
            )
            assert step < np.abs(true).max() / 30


@pytest.mark.parametrize("scope", [name for name in REAL_TIME if name not in SHORT_MEMORY])
def test_frame_mode_gives_a_cine_of_the_played_lines(tmp_path, scope):
    with connected(scope=scope) as (_, bench):
        Runner(bench, Plan(gate=GATE, lines=range(1, 8), mode="frame", frames=2), tmp_path / "run.ebc").run()
    assert_captured(tmp_path / "run.ebc", range(1, 8), frames=2)


@pytest.mark.parametrize("scope", ["keysight", "tektronix", "rigol", "siglent", "lecroy"])
@pytest.mark.parametrize("mode", ["line", "frame"])
def test_an_echo_across_the_gates_ends_is_as_exact_there_as_elsewhere(tmp_path, scope, mode):
    def tone(time):
        return 0.3 * np.sin(2 * np.pi * 3e6 * time)

    played = PlayedScan([tone(35e-6 + np.arange(2200) / 100e6)] * 8, 100e6, 35e-6)
    with connected(phantom=played, scope=scope) as (_, bench):
        Runner(bench, Plan(gate=GATE, mode=mode), tmp_path / "run.ebc").run()
    with Capture(tmp_path / "run.ebc") as capture:
        scan = capture.frame()
    assert np.abs(scan.rf - tone(scan.time)).max() < 0.005


def test_a_gate_too_long_for_segments_is_cut_from_a_long_record(tmp_path):
    with connected() as (_, bench):
        Runner(bench, Plan(gate=(10e-6, 260e-6), mode="frame"), tmp_path / "run.ebc").run()
    with Capture(tmp_path / "run.ebc") as capture:
        assert_true(capture.frame())
        assert "one long record" in capture.events[0].message
        assert bool(capture.info.warnings) == (capture.info.fs < 30e6)


@pytest.mark.parametrize("scope", ["equivalent-time", *SHORT_MEMORY])
def test_a_scope_that_cannot_hold_a_frame_says_to_use_line_mode(tmp_path, scope):
    with connected(scope=scope) as (_, bench), pytest.raises(AcquisitionError, match="se line mode"):
        Runner(bench, Plan(gate=GATE, mode="frame"), tmp_path / "run.ebc").run()
    assert not list(tmp_path.iterdir())
