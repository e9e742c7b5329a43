import numpy as np
import pytest

from reconstruction import ReconstructionError
from reconstruction.tomography.volume.spheres import Sphere, field_on_plane, partial_waves, sum_waves


def born_integral(sphere, k, depth, offset):
    """k² (n² − 1) ∫ exp(iky) G dV by Gauss's rule, at one point."""
    nodes, weights = np.polynomial.legendre.leggauss(32)
    r, cosine, azimuth = np.meshgrid(
        sphere.radius * (nodes + 1) / 2, nodes, np.pi * nodes, indexing="ij", sparse=True
    )
    volume = np.einsum("i,j,k->ijk", weights, weights, weights) * r**2 * sphere.radius * np.pi / 2
    across = r * np.sqrt(1 - cosine**2)
    path = np.sqrt(
        (depth - r * cosine) ** 2 + (offset - across * np.cos(azimuth)) ** 2 + (across * np.sin(azimuth)) ** 2
    )
    return (
        k**2
        * (sphere.index**2 - 1)
        * np.sum(volume * np.exp(1j * k * (r * cosine + path)) / (4 * np.pi * path))
    )


@pytest.mark.parametrize("depth", [-2.0, 2.0])
def test_the_born_series_is_the_born_integral(depth):
    sphere, k, offsets = Sphere(1.0, 1.1 + 0.02j), 5.0, np.array([0.0, 0.7, 3.1, 9.0])
    found = field_on_plane(partial_waves(sphere, k, born=True), k, depth, offsets)
    assert found == pytest.approx([born_integral(sphere, k, depth, offset) for offset in offsets], rel=1e-3)


def test_the_exact_series_tends_to_borns_for_a_weak_sphere():
    exact, born = (partial_waves(Sphere(1.0, 1.0001), 8.0, born=born) for born in (False, True))
    assert np.linalg.norm(exact - born) < 1e-3 * np.linalg.norm(born)


def test_a_strong_sphere_scatters_what_it_takes_from_the_beam():
    waves = partial_waves(Sphere(1.0, 1.4), 12.0, born=False)
    cosines, weights = np.polynomial.legendre.leggauss(80)
    far = np.array([np.inf])
    scattered = 2 * np.pi * weights @ np.abs(sum_waves(waves, far, cosines)) ** 2
    assert scattered == pytest.approx(4 * np.pi * sum_waves(waves, far, np.ones(1)).imag[0])


def test_the_exact_field_matches_an_outside_mie_code(mie_field):
    k, axis = 2 * np.pi, (np.arange(250) - 124.5) / 3.1125
    waves = partial_waves(Sphere(14.0, 1.006), k, born=False)
    found = field_on_plane(waves, k, 20.0, np.hypot(axis, axis[:, None])) * np.exp(-20j * k)
    assert np.linalg.norm(1 + found - mie_field) < 0.02 * np.linalg.norm(mie_field - 1)


@pytest.mark.parametrize(
    ("arguments", "word"),
    [
        ((0.0, 1.1), "radius"),
        ((1.0, -1.0), "index"),
        ((1.0, 1 - 0.1j), "index"),
        ((1, 1.1, (0, 0)), "centre"),
    ],
)
def test_an_impossible_sphere_is_refused(arguments, word):
    with pytest.raises(ReconstructionError, match=word):
        Sphere(*arguments)
