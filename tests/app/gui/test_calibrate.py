import pytest

from app.analysis import load_beam, load_reference


def test_a_clipped_or_empty_echo_is_refused_and_a_good_one_is_taken(operator, files, tmp_path):
    page = operator.window.calibrate
    for name, reason in (("clipped", "is clipped"), ("water", "holds no echo")):
        operator.open(files / f"{name}.npz")
        operator.go("calibrate")
        operator.settle()
        assert reason in page.guide.words.text()
        assert not page.next.isEnabled()

    operator.open(files / "plate.npz")
    operator.go("calibrate")
    operator.type(page.guide.coefficient, "0,9")
    operator.press(page.next)
    operator.window.shell.ask_save = lambda *_: tmp_path / "mine.npz"
    operator.menu("Save reference…")
    operator.settle()
    reference = load_reference(tmp_path / "mine.npz")
    assert reference.reflection == 0.9
    assert reference.depth[0] == pytest.approx(0.115, abs=2e-4)


def test_the_wire_gives_a_reference_and_the_beam(operator, tmp_path):
    operator.connect()
    page = operator.go("calibrate")
    operator.press(page.guide.target.buttons["wire"])
    operator.press(page.next)
    operator.workspace.calibration.save(tmp_path / "wire.npz", overwrite=False)
    assert load_reference(tmp_path / "wire.npz").reflection is None
    assert load_beam(tmp_path / "wire.npz").waist == pytest.approx(1e-3, rel=0.2)
