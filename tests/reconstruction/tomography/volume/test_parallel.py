from dataclasses import replace

import numpy as np
import pytest

from reconstruction import ReconstructionError
from reconstruction.tomography.settings import TomographySettings
from reconstruction.tomography.volume import (
    ParallelVolumeData,
    Sphere,
    backpropagate_views,
    simulate_parallel,
)
from tests.reconstruction.tomography.volume.measures import centroid, core, distances

SPHERE = Sphere(3.0, 1.005, (3.0, -2.0, 1.5))


def turn(views, span=2 * np.pi):
    return np.arange(views) * span / views


def views_of(sphere, angles=None, **changes):
    layout = {"rows": 33, "receivers": 44, "wavelength": 1.0, "spacing": 0.45, "distance": 10.0} | changes
    return simulate_parallel([sphere], angles=turn(48) if angles is None else angles, **layout)


def image(data, **settings):
    return backpropagate_views(data, TomographySettings(**settings))


@pytest.fixture(scope="module")
def data():
    return views_of(SPHERE)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"approximation": "born"},
        {"refocus": False},
        {"size": 31, "pixel": 0.6},
        {"size": 60, "pixel": 0.25},
        {"smoothing": 1e-3},
    ],
    ids=str,
)
def test_an_exact_sphere_comes_back_in_its_place(data, settings):
    tomogram = image(data, **settings)
    size = settings.get("size", 44)
    assert tomogram.index.shape == (size, 33, size)
    assert core(tomogram, SPHERE).real == pytest.approx(1, abs=0.05)
    assert centroid(tomogram, SPHERE) == pytest.approx(SPHERE.centre, abs=0.06)
    assert np.abs(tomogram.index.real[distances(tomogram, SPHERE) > 5].mean() - 1) < 2e-5
    assert tomogram.warnings == ()


def test_the_window_removes_the_ringing(data):
    plain, windowed = (image(data, window=window) for window in ("none", "blackman"))
    assert centroid(windowed, SPHERE) == pytest.approx(SPHERE.centre, abs=0.06)
    assert core(windowed, SPHERE, 0.5).real == pytest.approx(1, abs=0.05)
    assert 1 - windowed.index.real.min() < 0.6 * (1 - plain.index.real.min())


def test_the_axes_follow_the_contract():
    """The field of a point, written from the contract's words alone."""
    k, point, angles = 2 * np.pi, np.array([2.25, -1.25, 1.0]), turn(40)[:, None, None]
    across, up = (np.arange(32) - 15.5) * 0.5, (np.arange(21)[:, None] - 10) * 0.5
    wave = (-np.sin(angles), np.cos(angles))
    x, y = across * np.cos(angles) + 6 * wave[0], across * np.sin(angles) + 6 * wave[1]
    path = np.sqrt((x - point[0]) ** 2 + (y - point[1]) ** 2 + (up - point[2]) ** 2)
    field = 1 + 0.01 * np.exp(1j * k * (wave[0] * point[0] + wave[1] * point[1] + path - 6)) / path
    tomogram = image(ParallelVolumeData(field=field, angles=turn(40), wavelength=1, spacing=0.5, distance=6))
    y, row, x = np.unravel_index(tomogram.index.real.argmax(), tomogram.index.shape)
    assert (tomogram.x[x], tomogram.y[y], tomogram.z[row]) == pytest.approx(point)
    assert row == 12


def test_the_outside_mie_sphere_has_its_contrast(mie_field):
    # The middle of the plane holds the sphere's shadow and keeps the test short.
    field = np.broadcast_to(mie_field[65:-65, 65:-65], (60, 120, 120))
    data = ParallelVolumeData(field=field, angles=turn(60), wavelength=1, spacing=1 / 3.1125, distance=20)
    assert core(image(data), Sphere(14, 1.006)) == pytest.approx(1, abs=0.02)


def test_the_outside_cylinder_is_a_rod_through_every_row(shared):
    with np.load(shared / "real" / "mie_cylinder.npz") as file:
        lengths = {name: float(file[name]) for name in ("wavelength", "spacing", "distance")}
        field, truth = np.repeat(file["field"][:, None], 2, axis=1), file["truth"]
        tomogram = image(ParallelVolumeData(field=field, angles=file["angles"], **lengths))
    assert np.linalg.norm(tomogram.index.real[:, 0] - truth) < 0.09 * np.linalg.norm(truth - 1)


def test_loss_comes_out_as_the_imaginary_part():
    sphere = replace(SPHERE, index=0.996 + 0.002j)
    assert core(image(views_of(sphere)), sphere) == pytest.approx(1, abs=0.05)


def test_rytov_bears_a_phase_past_pi_and_born_warns():
    sphere = Sphere(7.0, 1.04, (1.0, 0.5, 0.0))
    data = views_of(sphere, rows=40)
    assert core(image(data), sphere) == pytest.approx(1, abs=0.07)
    assert "Born approximation's limit" in image(data, approximation="born").warnings[0]


@pytest.mark.parametrize(
    "angles",
    [
        turn(24, np.pi),
        turn(36, 1.5 * np.pi) - 1,
        np.random.default_rng(0).uniform(0, 6.28, 70),
        np.linspace(0, 2 * np.pi, 41),
    ],
    ids=["half", "three-quarters", "uneven", "repeated-end"],
)
def test_other_sets_of_views_keep_the_contrast(angles):
    assert core(image(views_of(SPHERE, angles)), SPHERE).real == pytest.approx(1, abs=0.05)


def test_a_quarter_turn_warns():
    (warning,) = image(views_of(SPHERE, turn(12, np.pi / 2))).warnings
    assert "span only 90°" in warning
    assert "iterative" not in warning


def test_the_unit_of_length_does_not_matter(data):
    in_metres = replace(data, wavelength=5e-4, spacing=0.45 * 5e-4, distance=5e-3)
    assert np.abs(image(in_metres).index - image(data).index).max() < 1e-5


def test_gaps_are_refused_or_filled_on_request(data):
    field = data.field.copy()
    field[:, 20, 25] = np.nan
    with pytest.raises(ReconstructionError, match="NaN"):
        image(replace(data, field=field))
    assert core(image(replace(data, field=field), fill_gaps=True), SPHERE) == pytest.approx(1, abs=0.05)


def test_progress_rises_to_its_end(data):
    reports = []
    backpropagate_views(data, progress=lambda done, total: reports.append(done / total))
    assert reports == sorted(reports)
    assert (reports[0], reports[-1]) == (0, 1)
    assert len(set(reports)) > 10


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"angles": np.arange(48) * 7.5}, "degrees"),
        ({"angles": turn(47)}, "47 views"),
        ({"field": np.ones((48, 8, 2))}, "at least 4"),
        ({"spacing": 0.0}, "spacing"),
        ({"spacing": 4.5e-4}, "one unit"),
        ({"distance": np.nan}, "distance"),
    ],
)
def test_bad_data_are_named(data, changes, words):
    with pytest.raises(ReconstructionError, match=words):
        image(replace(data, **changes))


def test_a_volume_too_large_to_hold_is_refused(data):
    with pytest.raises(ReconstructionError, match="too large"):
        image(data, size=8000, pixel=0.01)


def test_receivers_inside_a_sphere_are_refused():
    with pytest.raises(ReconstructionError, match="inside"):
        views_of(SPHERE, distance=5.0)


def test_the_wrong_time_sign_gain_and_unit_are_noticed(data):
    assert "exp(+iωt)" in " ".join(image(replace(data, field=data.field.conj())).warnings)
    assert "far from 1" in image(replace(data, field=1.2 * data.field)).warnings[0]
    with pytest.raises(ReconstructionError, match="one unit"):
        image(replace(data, distance=1000 * data.distance))
