import numpy as np
import pytest

from app.acquisition import Plan, Runner
from app.acquisition.aliasing import is_undersampled
from app.storage import open_recording
from sim_instruments.tank import PlayedScan
from tests.app.acquisition.rig import GATE, connected


def echo(frequency, fs, samples):
    cycles = (np.arange(samples) - samples / 2) / fs * frequency
    return 0.3 * np.exp(-(cycles**2)) * np.cos(2 * np.pi * cycles)


@pytest.mark.parametrize(("megahertz", "expected"), [(1, False), (7.5, False), (10, True), (15, True)])
def test_an_echo_near_half_the_rate_is_noticed(megahertz, expected):
    noise = np.random.default_rng(0).normal(0.05, 0.01, 1000)
    assert is_undersampled(echo(megahertz * 1e6, 30e6, 1000) + noise) is expected


def test_noise_is_no_echo():
    assert not any(map(is_undersampled, np.random.default_rng(0).normal(size=(200, 1000))))


@pytest.mark.parametrize(("rate", "warned"), [(30e6, True), (75e6, False)])
def test_the_capture_keeps_the_warning(tmp_path, rate, warned):
    probe = PlayedScan([echo(15e6, 200e6, 2400)] * 2, 200e6, GATE[0])
    with connected(phantom=probe, scope="tektronix", settings={"sample_rate": rate}) as (_, bench):
        Runner(bench, Plan(gate=GATE), tmp_path / "run.ebc").run()
    with open_recording(tmp_path / "run.ebc") as capture:
        assert ["--fs" in warning for warning in capture.info.warnings] == [True] * warned
