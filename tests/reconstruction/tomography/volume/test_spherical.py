from dataclasses import replace

import numpy as np
import pytest

from reconstruction import ReconstructionError
from reconstruction.tomography.settings import TomographySettings
from reconstruction.tomography.volume import (
    Sphere,
    SphericalData,
    even_directions,
    invert_spherical,
    simulate_spherical,
    spherical,
)
from tests.reconstruction.tomography.volume.measures import centroid, core, distances, relative_contrast

SPHERE = Sphere(1.1, 1.004, (0.5, -0.4, 0.3))
INCIDENT, OBSERVED = even_directions(300), even_directions(340)


def image(data, **settings):
    return invert_spherical(data, TomographySettings(**settings))


@pytest.fixture(scope="module")
def data():
    return simulate_spherical([SPHERE], incident=INCIDENT, observed=OBSERVED, wavelength=1.0, distance=3.0)


def test_a_point_becomes_the_ball_of_radius_two_k():
    k, volume, point = 2 * np.pi, 1e-4, np.array([0.25, -0.5, 0.75])
    amplitudes = k**2 * volume / (4 * np.pi) * np.exp(-1j * k * (OBSERVED - INCIDENT[:, None]) @ point)
    data = SphericalData(scattered=amplitudes, incident=INCIDENT, observed=OBSERVED, wavelength=1.0)
    tomogram = image(data, size=17, pixel=0.125)
    assert tomogram.index[4, 14, 10] ** 2 - 1 == pytest.approx(
        volume * (2 * k) ** 3 / (6 * np.pi**2), rel=5e-3
    )


@pytest.mark.parametrize("window", ["none", "blackman"])
def test_an_exact_sphere_comes_back_in_its_place(data, window):
    tomogram = image(data, window=window)
    assert core(tomogram, SPHERE).real == pytest.approx(1, abs=0.05)
    assert centroid(tomogram, SPHERE) == pytest.approx(SPHERE.centre, abs=0.02)
    assert tomogram.warnings == ()


def test_near_receivers_in_small_batches_give_the_far_fields_image(data, monkeypatch):
    far = image(simulate_spherical([SPHERE], incident=INCIDENT, observed=OBSERVED, wavelength=1.0))
    monkeypatch.setattr(spherical, "_PAIRS_AT_ONCE", 40_000)
    assert np.linalg.norm(image(data).index - far.index) < 0.02 * np.linalg.norm(far.index - 1)


def test_receivers_straight_ahead_of_every_wave_keep_the_background():
    tomogram = image(simulate_spherical([SPHERE], incident=INCIDENT, observed=INCIDENT, wavelength=1.0))
    around = np.abs(distances(tomogram, SPHERE) - 1.8) < 0.4
    assert abs(relative_contrast(tomogram, SPHERE)[around].real.mean()) < 0.01


def test_half_a_sphere_of_waves_warns(data):
    half = replace(data, scattered=data.scattered[:150], incident=INCIDENT[:150])
    assert "cover only" in image(half).warnings[0]


def test_an_image_wider_than_the_directions_bear_warns(data):
    assert "too few" in image(data, size=40, pixel=0.25).warnings[0]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"observed": 3 * OBSERVED}, "unit vectors"),
        ({"incident": INCIDENT.T}, "n × 3"),
        ({"incident": INCIDENT[:-1]}, "299 waves"),
        ({"incident": np.repeat(INCIDENT[::2], 2, axis=0)}, "repeats a direction"),
        ({"scattered": np.where(np.eye(300, 340), np.nan, 0j)}, "NaN"),
        ({"distance": -1.0}, "distance"),
    ],
)
def test_bad_data_are_named(data, changes, words):
    with pytest.raises(ReconstructionError, match=words):
        image(replace(data, **changes))
