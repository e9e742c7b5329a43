import numpy as np
import pytest

from reconstruction.tomography.volume.planes import continued, refocus, unwrapped_phase

Z, X = np.meshgrid(np.arange(40) - 19.5, np.arange(56) - 27.5, indexing="ij")


def test_a_phase_of_several_turns_is_unwrapped_about_water():
    hills = np.stack([height * np.exp(-((X - 3) ** 2 + Z**2) / 90) for height in (0.5, 17, -11)])
    phase, in_doubt = unwrapped_phase(np.exp(1j * hills))
    assert phase == pytest.approx(hills, abs=1e-6)
    assert not in_doubt.any()


def test_a_bad_sample_spoils_no_other():
    hill = 14 * np.exp(-(X**2 + Z**2) / 120)[None]
    field = np.exp(1j * hill)
    field[0, 20, 20] *= -1
    assert np.sum(np.abs(unwrapped_phase(field)[0] - hill) > 1e-6) == 1


def test_a_vortex_puts_its_view_in_doubt():
    assert unwrapped_phase(np.stack([X + 1j * Z, np.ones_like(X)]))[1].tolist() == [True, False]


def test_refocusing_brings_a_beam_back_to_its_waist():
    def beam(y, k=2.5, rayleigh=25):
        # A point source at an imaginary place is an exact beam.
        path = np.sqrt(X**2 + Z**2 + (y - 1j * rayleigh) ** 2 + 0j)
        path = np.where(path.imag > 0, -path, path)
        return (np.exp(1j * k * (path - y) - k * rayleigh) * rayleigh / path)[None]

    assert refocus(1 + beam(30), 2.5, 1.0, 30) - 1 == pytest.approx(beam(0), abs=2e-3)


def test_a_plane_wave_is_continued_without_a_step():
    wave = np.exp(0.7j * np.arange(-1, 33))
    longer = continued(wave[1:-1], 0)
    assert np.roll(longer, 1)[:34] == pytest.approx(wave, abs=0.02)
