"""An exact, weak, off-centre rod through every geometry."""

from dataclasses import replace

import numpy as np
import pytest

from reconstruction.tomography import TomographySettings, reconstruct
from reconstruction.tomography.coverage import coverage
from tests.reconstruction.tomography.rod import Rod, circle, row, turn

ROD = Rod()
RING = circle(turn(72), 12)
OVAL = 1.3 * RING.real + 1j * RING.imag
SQUARE = np.concatenate([row(32, 0.5, 8) * 1j**side for side in range(4)])
SOURCE, RECEIVER = np.mgrid[:72, :72]
DEGREES_APART = 5 * np.abs((SOURCE - RECEIVER + 36) % 72 - 36)


def random(*shape):
    return np.random.default_rng(1).random(shape)


def image(data, **options):
    return reconstruct(data, TomographySettings(**options))


def oval_with_derivative():
    angles = turn(160)
    normals = np.cos(angles) + 1.5j * np.sin(angles)
    return ROD.plane_waves(turn(64), 9 * np.cos(angles) + 6j * np.sin(angles), normals / np.abs(normals))


LAYOUTS = {
    "parallel": lambda: ROD.parallel(),
    "odd receivers": lambda: ROD.parallel(receivers=49),
    "uneven views": lambda: ROD.parallel(2 * np.pi * random(80)),
    "clustered views": lambda: ROD.parallel(np.r_[turn(80, np.pi), np.pi + turn(16, np.pi)]),
    "half a turn": lambda: ROD.parallel(turn(40, np.pi) - 1),
    "repeated views": lambda: ROD.parallel(np.linspace(-2 * np.pi, 2 * np.pi, 81)),
    "reflection": lambda: ROD.parallel(reflection=True),
    "synthetic aperture": lambda: ROD.synthetic_aperture(angles=(0.3, 0.3 + np.pi / 2), count=64),
    "ring": lambda: ROD.ring(RING, RING),
    "far ring": lambda: ROD.ring(100 * RING, 110 * RING),
    "ring off the origin": lambda: ROD.ring(RING + 2, RING + 2j),
    "blind beside the source": lambda: ROD.ring(RING, RING, DEGREES_APART <= 60),
    "scattered gaps": lambda: ROD.ring(RING, RING, random(72, 72) < 0.2),
    "half missing": lambda: ROD.ring(RING, RING, random(72, 72) < 0.5),
    "blind opposite the source": lambda: ROD.ring(RING, RING, DEGREES_APART >= 175),
    "dead elements": lambda: ROD.ring(RING, RING, (SOURCE % 17 == 0) | (RECEIVER % 13 == 0)),
    "uneven ring": lambda: ROD.ring(*circle(turn(80) + 0.07 * random(2, 80), 12)),
    "elements at random": lambda: ROD.ring(*circle(2 * np.pi * random(2, 96), 12)),
    "half a ring of sources": lambda: ROD.ring(RING[:36], RING),
    "few sources": lambda: ROD.ring(RING[::2], RING),
    "oval": lambda: ROD.ring(OVAL, OVAL),
    "plane waves on a ring": lambda: ROD.plane_waves(turn(64), RING),
    "plane waves on a square": lambda: ROD.plane_waves(turn(64), SQUARE),
    "normal derivative": oval_with_derivative,
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_rod_comes_back_in_place_and_within_five_per_cent(layout):
    tomogram = image(LAYOUTS[layout](), size=96, pixel=0.125)
    assert abs(ROD.core(tomogram) - 1) < 0.05
    assert ROD.misplacement(tomogram) < 0.05
    assert ROD.error(tomogram) < 0.25


@pytest.mark.parametrize(
    ("boundary", "elements"), [("circle", RING), ("curve", RING), ("curve", SQUARE), ("fit", SQUARE)]
)
def test_each_boundary_formula_gives_the_rod(boundary, elements):
    tomogram = image(ROD.ring(elements, elements), boundary=boundary, size=64, pixel=0.18)
    assert abs(ROD.core(tomogram) - 1) < 0.05
    assert ROD.error(tomogram) < 0.17


def test_the_derivative_is_what_makes_a_tight_boundary_exact():
    data = oval_with_derivative()
    exact, plain = (
        data.spectrum(TomographySettings(boundary=name), data.grid()).arcs[0].values
        for name in ("derivative", "curve")
    )
    on_a_ring = replace(ROD.plane_waves(turn(64), circle(turn(160), 6)), centre=None)
    truth = on_a_ring.spectrum(TomographySettings(boundary="circle"), data.grid()).arcs[0].values
    assert np.linalg.norm(exact - truth) < 0.002 * np.linalg.norm(truth) < np.linalg.norm(plain - truth)


@pytest.mark.parametrize("receivers", [48, 49])
def test_the_default_grid_is_the_receivers_own_and_centred(receivers):
    tomogram = reconstruct(Rod(place=0).parallel(receivers=receivers))
    assert tomogram.x == pytest.approx((np.arange(receivers) - (receivers - 1) / 2) * 0.5)
    assert tomogram.index == pytest.approx(tomogram.index[::-1, ::-1], abs=1e-7)


def test_the_unit_of_length_does_not_matter():
    scale = 7.41e-4
    parallel, ring = ROD.parallel(), ROD.ring(RING, RING, DEGREES_APART <= 10)
    in_metres = (
        replace(parallel, wavelength=scale, spacing=0.5 * scale, distance=6 * scale),
        replace(ring, wavelength=scale, sources=ring.sources * scale, receivers=ring.receivers * scale),
    )
    for data, scaled in zip((parallel, ring), in_metres, strict=True):
        assert image(scaled, size=48).index == pytest.approx(image(data, size=48).index, abs=2e-5)


def test_a_ring_far_from_the_origin_is_imaged_about_its_own_middle():
    rod = replace(ROD, place=ROD.place + 40 + 10j)
    tomogram = image(rod.ring(RING + 40 + 10j, RING + 40 + 10j), size=64)
    assert rod.misplacement(tomogram) < 0.05


def test_reflection_adds_the_outer_ring_of_the_spectrum_and_sharpens_the_image():
    both = Rod(radius=1.2, place=0.3j).parallel(turn(48), receivers=96, distance=3, reflection=True)
    rod, plain = Rod(radius=1.2, place=0.3j), replace(both, reflected=None)
    assert np.hypot(*coverage(plain).T).max() < np.sqrt(2) < 1.99 < np.hypot(*coverage(both).T).max()
    errors = [rod.error(image(data, size=64, pixel=0.08)) for data in (both, plain)]
    assert errors[0] < 0.93 * errors[1]


def test_a_borehole_sees_the_rod_in_part_and_says_so():
    data = ROD.ring(row(60, 0.5, 8) - 7.5, -1j * row(60, 0.5, 8) - 7.5j)
    plain, iterative = (image(data, method=method, size=48) for method in (None, "iterative"))
    assert "part of its spectrum is missing" in plain.warnings[0]
    assert ROD.error(iterative) < 0.6 * ROD.error(plain)
    assert ROD.misplacement(iterative) < 0.2


@pytest.mark.parametrize("measure", [Rod.parallel, lambda rod: rod.ring(RING, RING)])
def test_attenuation_comes_out_beside_speed(measure):
    rod = Rod(index=0.997 + 0.001j)
    tomogram = image(measure(rod), size=48, pixel=0.25)
    core = np.abs(tomogram.x + 1j * tomogram.y[:, None] - rod.place) < 1.7
    assert tomogram.speed(1482)[core].mean() - 1482 == pytest.approx(1482 / 0.997 - 1482, rel=0.05)
    assert tomogram.attenuation()[core].mean() == pytest.approx(8.686 * 2 * np.pi * 0.001, rel=0.05)


def test_frequencies_combine_to_fill_what_few_views_leave():
    data = [replace(ROD, wavelength=length).parallel(turn(12)) for length in (1, 1.3, 1.7, 2.2)]
    together, alone = reconstruct(data), reconstruct(data[0])
    assert abs(ROD.core(together) - 1) < 0.05
    assert ROD.error(together) < 0.9 * ROD.error(alone)
