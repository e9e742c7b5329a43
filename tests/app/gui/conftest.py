import pytest
from PySide6.QtWidgets import QWidget

from app.gui.shell import Shell


@pytest.fixture(autouse=True)
def settings_folder(tmp_path, monkeypatch):
    """Keeps every test away from the user's own settings."""
    folder = tmp_path / "settings"
    monkeypatch.setenv("ECHOBENCH_CONFIG_DIR", str(folder))
    return folder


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
