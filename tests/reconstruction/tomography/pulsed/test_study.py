import pytest

from reconstruction.tomography.pulsed.study import CONTRAST, image_sphere


def test_the_closed_spectrum_gives_the_papers_sphere():
    images = image_sphere("spectrum")
    for scheme in images.parts:
        assert images.centre(scheme) == pytest.approx(CONTRAST, rel=0.10)
    assert images.disagreement < 0.05
    # At the centre every Radon direction counts alike, and reflection holds 1 − cos 45° of them.
    assert images.cut("radon", 0.0)[0, 32] == pytest.approx(CONTRAST * (1 - 0.5**0.5), rel=0.02)


def test_born_fields_on_the_papers_aperture_give_its_sphere():
    images = image_sphere("born")
    assert images.centre("backpropagation") == pytest.approx(CONTRAST, rel=0.25)
    assert images.centre("radon") == pytest.approx(CONTRAST, rel=0.25)
    assert images.disagreement < 0.05
