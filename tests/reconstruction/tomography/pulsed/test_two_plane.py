from dataclasses import replace

import numpy as np
import pytest

from reconstruction import ReconstructionError
from reconstruction.tomography.grid import Grid
from reconstruction.tomography.pulsed import reconstruct_two_plane, simulate_two_plane, waves
from reconstruction.tomography.pulsed.radon import resolution
from reconstruction.tomography.pulsed.simulate import born_plane_waves, gaussian_pulse
from reconstruction.tomography.pulsed.slant import slant_stack
from reconstruction.tomography.settings import TomographySettings
from reconstruction.tomography.volume import Sphere
from reconstruction.tomography.volume.voxels import Voxels
from tests.reconstruction.tomography.volume.measures import centroid, core

SPEED, LENGTH = 1500.0, 0.14e-6
SPHERE = Sphere(0.8e-3, 1.01, (0.4e-3, -0.1e-3, -0.25e-3))
LAYOUT = {"pulse_length": LENGTH, "distance": 1.4e-3, "aperture": 9e-3, "speed": SPEED}


def image(data, **settings):
    return reconstruct_two_plane(data, TomographySettings(**settings))


@pytest.fixture(scope="module")
def data():
    return simulate_two_plane([SPHERE], **LAYOUT)


@pytest.fixture(scope="module")
def tomogram(data):
    return image(data)


def test_the_front_face_reflects_as_a_curved_mirror():
    sphere, distance = Sphere(1.0, 1.1), 2.0
    data = simulate_two_plane([sphere], pulse_length=1 / 16, distance=distance, aperture=0.1, speed=1.0)
    trace = data.scattered[0, 2, 2]
    # The echo seems to come from half the radius, and arrives as the pulse passes the centre.
    expected = (1 - 1.1) / (1 + 1.1) * 0.5 / (distance - 0.5)
    assert trace[data.pulse.argmax()] / data.pulse.max() == pytest.approx(expected, rel=0.05)
    assert np.abs(trace[: data.pulse.argmax() - 8]).max() < 1e-3 * np.abs(trace).max()


@pytest.mark.parametrize("plane", [0, 1])
def test_the_slant_stack_of_born_fields_is_the_closed_spectrum(plane):
    data = simulate_two_plane([SPHERE], born=True, **LAYOUT)
    voxels = Voxels.cube(Grid(8, 0.2e-3))
    (fan,) = waves.plan_fans(gaussian_pulse(LENGTH), SPEED, voxels, 1.4e-3, reflected=plane == 0)
    # In steeper waves, and later, the aperture's rim shows.
    clear = np.ix_(fan.obliquity > 0.93, range(len(fan.azimuths)), np.abs(fan.times) < 1.7e-6)
    expected = born_plane_waves(SPHERE, fan, pulse_length=LENGTH, speed=SPEED).signals[clear]
    found = slant_stack(data, plane, fan).signals[clear]
    assert np.linalg.norm(found - expected) < 0.03 * np.linalg.norm(expected)


def test_an_exact_sphere_comes_back_in_its_place(tomogram):
    assert core(tomogram, SPHERE) == pytest.approx(1, abs=0.25)
    assert centroid(tomogram, SPHERE) == pytest.approx(SPHERE.centre, abs=0.05e-3)
    assert [warning[:22] for warning in tomogram.warnings] == ["The receivers see only"]


def test_the_two_schemes_agree_off_centre(data, tomogram):
    radon = image(data, method="radon")
    assert np.linalg.norm(radon.index - tomogram.index) < 0.02 * np.linalg.norm(tomogram.index - 1)


def test_without_the_filter_the_sphere_is_fainter(data, tomogram):
    assert 0.6 < core(image(data, method="unfiltered"), SPHERE).real < core(tomogram, SPHERE).real - 0.03


def test_the_partial_images_add_up_and_need_only_their_own_plane(data, tomogram):
    reflection, transmission = tomogram.parts
    assert (reflection.name, transmission.name) == ("reflection", "transmission")
    assert np.abs(reflection.index**2 + transmission.index**2 - 1 - tomogram.index**2).max() < 1e-5
    alone = image(replace(data, scattered=data.scattered[1:], planes=data.planes[1:]))
    assert np.abs(alone.index - transmission.index).max() < 1e-6


def test_small_fans_and_another_gain_give_the_same_image(data, tomogram, monkeypatch):
    monkeypatch.setattr(waves, "_SAMPLES_PER_FAN", 30_000)
    reports = []
    scaled = replace(data, scattered=-1e-9 * data.scattered, pulse=-1e-9 * data.pulse)
    found = reconstruct_two_plane(scaled, progress=lambda done, total: reports.append((done, total)))
    assert np.abs(found.index - tomogram.index).max() < 1e-5
    assert reports == sorted(reports)
    assert reports[-1][0] == reports[-1][1] > 40


def test_a_burst_gives_edges_and_says_so(data):
    burst = replace(data, scattered=np.diff(data.scattered, 2), pulse=np.diff(data.pulse, 2))
    found = image(burst, size=16)
    assert "lacks low frequencies" in found.warnings[0]
    with pytest.raises(ReconstructionError, match="swings both ways"):
        image(burst, method="unfiltered")


def test_strong_scattering_and_coarse_receivers_warn():
    data = simulate_two_plane([replace(SPHERE, index=1.3)], **LAYOUT | {"aperture": 3e-3}, spacing=0.6e-3)
    warnings = " ".join(image(data, size=8).warnings)
    assert "Born approximation's limit" in warnings
    assert "undersampled" in warnings


@pytest.mark.parametrize("ring", [0, 8])
def test_detail_is_blurred_by_the_resolution_limit(ring):
    """A small sphere's wave is the pulse's slope, which peaks 1/√2 of the limit from its plane."""
    fan = waves.Fan(np.array([0.1 + 0.15 * ring]), 0.1, np.zeros(1), np.linspace(-3, 3, 6001))
    signal = born_plane_waves(Sphere(1e-2, 1.1), fan, pulse_length=1.0, speed=2.0).signals[0, 0]
    distance = 2.0 * fan.times[signal.argmax()] / (2 * np.cos(fan.polar[0]))
    assert distance * 2**0.5 == pytest.approx(resolution(1.0, 2.0, fan.polar[0]), rel=0.01)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda data: {"scattered": data.scattered[0]}, "plane × row × receiver × sample"),
        (lambda data: {"planes": np.array([1.0, 2.0])}, "one negative"),
        (lambda data: {"pulse": data.pulse[1:]}, "time axis"),
        (lambda data: {"pulse": 0 * data.pulse}, "empty"),
        (lambda data: {"scattered": np.nan * data.scattered}, "only NaN"),
        (
            lambda data: {"scattered": np.where(data.pulse == data.pulse.max(), np.nan, data.scattered)},
            "partly",
        ),
        (lambda data: {"fs": 0.0}, "sampling rate"),
    ],
)
def test_bad_data_are_named(data, change, words):
    with pytest.raises(ReconstructionError, match=words):
        replace(data, **change(data))


def test_lengths_in_the_wrong_unit_are_refused(data):
    with pytest.raises(ReconstructionError, match="SI units"):
        image(replace(data, planes=1000 * data.planes))
    with pytest.raises(ReconstructionError, match="unit of the data"):
        image(data, size=32, pixel=0.1)


def test_a_sphere_through_a_plane_is_refused():
    with pytest.raises(ReconstructionError, match="between the two planes"):
        simulate_two_plane([Sphere(2e-3, 1.1)], **LAYOUT)
