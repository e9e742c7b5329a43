import numpy as np
import pytest

from reconstruction.tomography import TomographySettings, distances, reconstruct
from reconstruction.tomography.filters import blackman, smooth_nonlinearly
from reconstruction.tomography.grid import Grid
from reconstruction.tomography.pipeline import methods_for
from reconstruction.tomography.simulation import Phantom, first_born, simulate_parallel
from tests.reconstruction.tomography.rod import Rod, circle, turn

ROD = Rod()
SHARP = ("iterative", "bilinear", "nearest", "ufr", "direct")


@pytest.fixture(scope="module")
def layouts():
    ring = circle(turn(72), 12)
    return {
        "parallel": ROD.parallel(),
        "uneven half turn": ROD.parallel(np.pi * np.linspace(0, 0.99, 50) ** 1.3),
        "aperture": ROD.synthetic_aperture(count=48, distance=5),
        "ring": ROD.ring(ring, ring),
    }


def image(data, **options):
    return reconstruct(data, TomographySettings(**options))


@pytest.mark.parametrize("method", SHARP)
@pytest.mark.parametrize("layout", ["parallel", "uneven half turn", "aperture", "ring"])
def test_any_inversion_serves_any_geometry(layouts, layout, method):
    tomogram = image(layouts[layout], method=method, size=40, pixel=0.25, iterations=40)
    assert abs(ROD.core(tomogram).real - 1) < 0.05
    assert ROD.error(tomogram) < 0.27


@pytest.mark.parametrize("size", [32, 33])
def test_the_fast_sum_is_the_direct_sum(layouts, size):
    fast, direct = (image(layouts["parallel"], method=m, size=size).index for m in (None, "direct"))
    assert np.abs(fast - direct).max() < 1e-5 * np.abs(direct - 1).max()


def test_the_interpolation_free_form_is_backpropagation_and_needs_fixed_directions(layouts):
    fast, by_depth = (
        image(layouts["aperture"], method=m, size=24).index for m in (None, "interpolation-free")
    )
    assert np.abs(fast - by_depth).max() < 1e-5 * np.abs(fast - 1).max()
    assert "interpolation-free" not in methods_for(layouts["parallel"])


def test_one_depth_is_exact_at_its_focus_and_blurred_elsewhere(layouts):
    full = image(layouts["parallel"])
    single = image(layouts["parallel"], method="single-depth", focus=(full.x[31], full.y[22]))
    assert single.index[22, 31] == pytest.approx(full.index[22, 31], abs=1e-7)
    assert ROD.error(single) > 1.2 * ROD.error(full)


def test_densifying_improves_interpolation(layouts):
    errors = {
        how: ROD.error(image(layouts["parallel"], method="nearest", densify=how))
        for how in ("none", "spline", "zero-padding")
    }
    assert max(errors["spline"], errors["zero-padding"]) < errors["none"]


@pytest.fixture(scope="module")
def head_from_a_quarter_turn():
    head = Phantom.head(16, 1.002)
    data = simulate_parallel(
        first_born(head, 1), turn(48, np.pi / 2), receivers=112, spacing=0.5, distance=17
    )
    return data, head.index(data.grid()).real


def test_iterating_halves_the_error_of_a_quarter_turn(head_from_a_quarter_turn):
    data, truth = head_from_a_quarter_turn
    plain, iterative = (np.linalg.norm(image(data, method=m).index.real - truth) for m in (None, "iterative"))
    assert iterative < 0.5 * plain


def test_support_and_sign_hold_and_help_without_total_variation(head_from_a_quarter_turn):
    data, truth = head_from_a_quarter_turn
    plain = image(data, method="iterative", variation=0, iterations=50).index
    bound = image(data, method="iterative", variation=0, iterations=50, support=15.5, sign="positive").index
    assert bound.real.min() >= 1
    assert (bound[data.grid().radii > 15.5] == 1).all()
    assert np.linalg.norm(bound.real - truth) < 0.9 * np.linalg.norm(plain.real - truth)


def test_progress_can_cancel(layouts):
    def stop(done, total):
        if 0.6 < done / total < 0.8:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        reconstruct(layouts["parallel"], TomographySettings(method="iterative"), progress=stop)


def test_the_blackman_window_has_its_gain_and_takes_the_ringing_away(layouts):
    wave = np.exp(1j * Grid(128, 1).x) * np.ones((128, 1))
    assert abs(blackman(wave, 1, cutoff=2)[64, 64]) == pytest.approx(0.42 - 0.08, abs=1e-3)
    plain, windowed = (image(layouts["ring"], size=64, window=w).index.real for w in ("none", "blackman"))
    assert windowed.max() < 1.00305 < 1.0031 < plain.max()


def test_nonlinear_smoothing_keeps_a_step_and_flattens_a_ripple():
    picture = np.zeros((5, 6), complex)
    picture[:, 4:] = 1
    picture[2, 1] = 0.029
    smoothed = smooth_nonlinearly(picture, 0.05)
    assert smoothed[2, 1] == pytest.approx(0.009)
    assert (smoothed[:, 3:] == picture[:, 3:]).all()


def test_the_distances_by_hand():
    truth = np.array([[0.0, 2, 0, 0], [0, 2, 0, 0]])
    found = distances(truth + np.array([[1, 1, 0, 0], [1, 1, 0, -2]]), truth)
    assert (found.d, found.r, found.e) == pytest.approx((np.sqrt(8 / 6), 6 / 4, 1))
    assert distances(truth + 3, truth, match_mean=True).d == 0


def test_the_iterative_method_can_show_a_part_of_the_object():
    data = Rod().parallel()
    whole, part = (
        reconstruct(data, TomographySettings(method="iterative", size=size, iterations=40))
        for size in (48, 8)
    )
    assert part.x == pytest.approx(whole.x[20:28])
    assert part.index == pytest.approx(whole.index[20:28, 20:28], abs=1e-4)
