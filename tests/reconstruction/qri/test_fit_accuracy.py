"""The default method against the truth of outside data, and of the tank's exact layered echoes."""

import numpy as np
import pytest

from tests.reconstruction.qri.cases import LIMITS, PROBES, draw, error, load, options, within_two_sigma

LAYERED = [case for case in LIMITS if case != "holes"]


@pytest.mark.parametrize("case", LIMITS)
def test_outside_cases(shared, case):
    shot = load(shared, case)
    result = shot.reconstruct(**options(case))
    assert error(result.impedance, shot.truth) <= LIMITS[case]
    if case in LAYERED:
        assert not result.flags.any()
        assert len(result.edges) == np.count_nonzero(np.diff(shot.truth))
        assert result.residual.mean() == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("probe", PROBES[:3], ids=lambda probe: f"{probe.frequency / 1e6:g}MHz")
@pytest.mark.parametrize("case", LIMITS)
def test_fresh_draws(case, probe):
    shot = draw(case, 11, probe, lines=24)
    assert error(shot.reconstruct(**options(case)).impedance, shot.truth) <= LIMITS[case]


def share_within_two_sigma(shots):
    return np.concatenate([within_two_sigma(shot.reconstruct(), shot.truth) for shot in shots]).mean()


def test_sigma_covers_the_outside_truth(shared):
    assert 0.9 <= share_within_two_sigma(load(shared, case) for case in ("slab", "layers", "noisy")) <= 0.99


@pytest.mark.parametrize("case", ["slab", "layers", "noisy"])
def test_sigma_covers_the_simulated_truth(case):
    assert 0.9 <= share_within_two_sigma([draw(case, 5, lines=100)]) <= 0.99


def test_round_holes_are_flagged_and_the_water_beside_them_is_not():
    shot = draw("holes", 2)
    flags = shot.reconstruct().flags
    edges = np.count_nonzero(np.diff(shot.truth), axis=1)
    assert (flags[edges > 2] != 0).mean() > 0.8
    assert not flags[np.abs(shot.x) > 0.0125].any()
