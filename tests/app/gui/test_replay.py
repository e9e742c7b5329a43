import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtTest import QTest

from app.gui.options_dialog import OptionsDialog


def drop(window, *paths):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(path) for path in paths])
    buttons = (Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier)
    window.dropEvent(QDropEvent(QPointF(9, 9), Qt.DropAction.CopyAction, data, *buttons))


def dialog_of(operator):
    return operator.wait(
        lambda: next((each for each in operator.window.findChildren(OptionsDialog) if each.isVisible()), None)
    )


def test_a_dropped_cine_and_reference_scrub_play_and_export(operator, files, tmp_path):
    drop(operator.window, files / "cine.npz", files / "reference.npz")
    replay = operator.window.replay
    operator.wait(lambda: replay.scan_views.qri.picture)
    assert replay.scan_views.qri.picture.values.max() < 1.001
    QTest.keyClick(replay.frames.slider, Qt.Key.Key_Right)
    operator.wait(lambda: replay.scan_views.qri.picture.values.max() > 1.05)
    assert replay.frames.position.text() == "2 of 2"

    for player, moved in (
        (replay.frames, lambda: replay.frames.index == 0),
        (replay.lines, lambda: replay.lines.index > 21),
    ):
        operator.press(player.play)
        operator.wait(moved)
        operator.press(player.play)

    operator.type(replay.gate.near, "110")
    operator.wait(lambda: replay.scan_views.bmode.picture.depth[0] == pytest.approx(0.110, abs=1e-4))
    operator.window.shell.ask_save = lambda *_: tmp_path / "copy.npz"
    operator.press(replay.export)
    operator.settle()
    assert np.array_equal(np.load(tmp_path / "copy.npz")["rf"], np.load(files / "cine.npz")["rf"])

    operator.window.shell.ask_save = lambda *_: files / "cine.npz"
    operator.press(replay.export)
    operator.settle()
    assert "is one of the inputs" in operator.banner


def test_a_dialog_asks_for_what_the_file_lacks(operator, files, tmp_path):
    rf = np.load(files / "agar8.npz")["rf"]
    np.savez(tmp_path / "bare.npz", first=np.load(files / "water.npz")["rf"], second=rf)
    operator.open(tmp_path / "bare.npz")
    dialog = dialog_of(operator)
    dialog.choice.choose("second")
    operator.press(dialog.ok)

    dialog = dialog_of(operator)
    operator.press(dialog.ok)
    assert dialog.complaint.text() == "Give the sampling rate, in MHz."
    for option, text in (("fs", "30"), ("t0", "128 us"), ("pitch", "0,75")):
        QTest.keyClicks(dialog.fields[option], text)
    operator.press(dialog.ok)
    scan = operator.wait(lambda: operator.workspace.opened).scan
    assert (scan.fs, scan.t0, scan.x[1] - scan.x[0]) == pytest.approx((30e6, 128e-6, 0.75e-3))
    assert np.array_equal(scan.rf, rf)


def test_a_bad_file_gets_plain_words_and_the_open_one_stays(operator, files, tmp_path):
    operator.open(files / "agar8.npz")
    (tmp_path / "junk.npz").write_bytes(b"PK\x03\x04" + bytes(range(256)))
    for name in ("junk.npz", "missing.ebc"):
        operator.open(tmp_path / name)
        assert name in operator.banner
        assert "fault in echobench" not in operator.banner
    assert operator.workspace.opened.sources == (files / "agar8.npz",)
    operator.wait(lambda: "missing.ebc" in operator.window.log.text.toPlainText())
