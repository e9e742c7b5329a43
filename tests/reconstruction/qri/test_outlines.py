import numpy as np
import pytest

from reconstruction import ReconstructionError
from reconstruction.qri import Beam, Circle, Ellipse, Polygon, Rectangle, brightness

NOTCHED = Polygon((0, 0.004, 0.004, 0.001, 0.004, 0.004, 0), (0.1, 0.1, 0.101, 0.102, 0.103, 0.104, 0.104))
AREAS = [
    (Rectangle((-0.002, 0.003), (0.1, 0.104)), 20e-6),
    (Circle(0.001, 0.102, 0.002), np.pi * 4e-6),
    (Ellipse(0.001, 0.102, (0.003, 0.001), 0.6), np.pi * 3e-6),
    (NOTCHED, 13e-6),
    (Polygon(NOTCHED.x[::-1], NOTCHED.depth[::-1]), 13e-6),
]


@pytest.mark.parametrize(("outline", "area"), AREAS)
def test_the_points_inside_add_up_to_the_area(outline, area):
    x, depth = np.arange(-0.005, 0.006, 2e-5) + 1e-5, np.arange(0.096, 0.108, 2e-5) + 1e-5
    assert outline.contains(x[:, None], depth).sum() * 4e-10 == pytest.approx(area, rel=2e-3)
    assert outline.area == pytest.approx(area, rel=1e-3)


@pytest.mark.parametrize("outline", [outline for outline, _ in AREAS])
def test_a_move_carries_every_corner(outline):
    assert np.allclose(
        outline.moved(0.001, -0.002).corners() - outline.corners(), [0.001, -0.002], atol=1e-12
    )


def test_an_ellipse_turns_from_x_towards_depth():
    turned = Ellipse(0, 0.1, (0.003, 0.0005), np.pi / 4)
    assert turned.contains([0.002, 0.002], [0.102, 0.098]).tolist() == [True, False]


def test_a_line_through_a_notch_crosses_four_times():
    assert NOTCHED.crossings([0.0025, 0.005]).round(9).tolist() == [
        [0.1, 0.1015, 0.1025, 0.104],
        [np.inf] * 4,
    ]


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Rectangle((0.01, -0.01), (0.1, 0.2)), "smaller to a larger"),
        (lambda: Circle(0, 115, 1.5), "in metres"),
        (lambda: Circle(0, np.nan, 0.001), "in metres"),
        (lambda: Circle(0, 0.1, 0), "positive"),
        (lambda: Ellipse(0, 0.1, (0.001, 0.002), 45), "radians"),
        (lambda: Polygon((0, 0.01), (0.1, 0.2)), "3 to 200 corners"),
        (lambda: Polygon((0, 0.01, 0, 0.02), (0.1, 0.1, 0.11, 0.11)), "crosses itself"),
        (lambda: Polygon((0, 0.01, 0.02), (0.1, 0.1, 0.1)), "encloses nothing"),
        (lambda: Beam(1, 0.115), "as in 1mm"),
        (lambda: Beam(1e-3, 115), "as in 115mm"),
    ],
)
def test_impossible_shapes_and_beams_are_refused(make, words):
    with pytest.raises(ReconstructionError, match=words):
        make()


def test_b_mode_is_the_envelope_in_decibels_whatever_the_offset():
    sample = np.arange(1000)
    burst = np.exp(-(((sample - 500) / 30) ** 2)) * np.sin(0.6 * sample)
    level = brightness([burst + 3, burst / 10, np.full(1000, 0.3)], dynamic_range=40)
    assert level[:, 500] == pytest.approx([0, -20, -40], abs=0.01)
    assert level[0, 530] == pytest.approx(20 * np.log10(np.exp(-1)), abs=0.01)
    assert brightness(np.ones((2, 50))) == pytest.approx(-50)
