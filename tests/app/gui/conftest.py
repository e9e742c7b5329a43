import gc

import numpy as np
import pytest
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication, QWidget

from app.analysis import save_reference
from app.gui.shell import Shell
from reconstruction.qri import STEEL_REFLECTION, calibrate
from sim_instruments.tank import PHANTOMS, Tank
from tests.app.gui.operator import Operator

FS, T0, SAMPLES = 30e6, 128e-6, 1600
X = (np.arange(40) - 19.5) * 0.75e-3


@pytest.fixture(autouse=True)
def settings_folder(tmp_path, monkeypatch):
    """Keeps every test away from the user's own settings."""
    folder = tmp_path / "settings"
    monkeypatch.setenv("ECHOBENCH_CONFIG_DIR", str(folder))
    return folder


@pytest.fixture(autouse=True)
def _collect_on_this_thread():
    """As in the running program, no worker may be the one that frees Qt objects."""
    gc.disable()
    yield
    if QApplication.instance():
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    # With no collection during the test, all that it made is in the youngest generation.
    gc.collect(0)
    gc.enable()


@pytest.fixture
def shell(qtbot):
    """A shell without the window, for one page alone. `shell.messages` lists each (text, tone)."""
    holder = QWidget()
    qtbot.addWidget(holder)
    shell = Shell(holder)
    shell.messages = []
    shell.message.connect(lambda text, tone: shell.messages.append((text, tone)))
    yield shell
    shell.jobs.shut_down()


@pytest.fixture
def start(qapp, tmp_path):
    """Starts the window, as often as a test likes, and gives its operator."""
    from app.gui.application import start_qt
    from app.gui.main_window import MainWindow
    from app.gui.state.preferences import Memory

    windows = []

    def start():
        start_qt(offscreen=True)
        windows.append(window := MainWindow(Memory(), time_scale=0))
        window.workspace.prefer(capture_folder=str(tmp_path / "captures"))
        window.resize(1366, 700)
        window.show()
        return Operator(window)

    yield start
    for window in windows:
        window.shut_down()
        window.close()
        window.deleteLater()


@pytest.fixture
def operator(start):
    return start()


@pytest.fixture(scope="session")
def files(tmp_path_factory):
    """A folder with scans of the 8 % agar block, of the plate and of water, and the plate's reference."""
    folder = tmp_path_factory.mktemp("scans")
    scans = {
        name: Tank(PHANTOMS[name].phantom).scan(X, FS, T0, SAMPLES) for name in ("agar8", "plate", "water")
    }
    for name, rf in (scans | {"clipped": scans["plate"].clip(-0.3, 0.3)}).items():
        np.savez(folder / f"{name}.npz", rf=rf, fs=FS, t0=T0, x=X)
    np.savez(folder / "cine.npz", rf=np.stack([scans["water"], scans["agar8"]]), fs=FS, t0=T0, x=X)
    save_reference(calibrate(scans["plate"], FS, T0, reflection=STEEL_REFLECTION), folder / "reference.npz")
    return folder
