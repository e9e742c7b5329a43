"""Whether Qt can start here, found out before it gets the chance to abort the process."""

import ctypes
import os
import subprocess
import sys

from app.errors import EchobenchError

# Each library with its package in Debian and Ubuntu.
_QT_LIBRARIES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libxkbcommon.so.0": "libxkbcommon0",
}
_X11_LIBRARIES = {
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}
_UNSEEN_PLATFORMS = ("offscreen", "minimal")
_TRIAL = "from PySide6.QtGui import QGuiApplication; QGuiApplication([])"
_TRIAL_SECONDS = 30
_WITHOUT_SCREEN = (
    "Run it from a desktop or through `ssh -X`, or draw it to a file with "
    "`echobench view SCAN --screenshot window.png`. All other commands work without a screen."
)


def has_screen() -> bool:
    """Whether a window that opened here would be seen."""
    if os.environ.get("QT_QPA_PLATFORM", "").startswith(_UNSEEN_PLATFORMS):
        return False
    return not _is_linux() or bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


def check_system(*, offscreen: bool) -> None:
    """Raise an error that says what to install or do, where Qt would fail to start."""
    if not _is_linux():
        return
    platform = os.environ.get("QT_QPA_PLATFORM", "")
    if offscreen or platform in _UNSEEN_PLATFORMS:
        _require(_QT_LIBRARIES)
        return
    if not platform and not has_screen():
        raise EchobenchError(f"There is no screen to open the window on. {_WITHOUT_SCREEN}")
    if not _qt_starts():
        _require(_QT_LIBRARIES | _X11_LIBRARIES)
        names = [name for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM") if os.environ.get(name)]
        named = ", ".join(f"{name}={os.environ[name]}" for name in names)
        raise EchobenchError(f"The screen ({named}) cannot be opened. {_WITHOUT_SCREEN}")


def _is_linux() -> bool:
    return sys.platform not in ("win32", "darwin")


def _qt_starts() -> bool:
    """Qt aborts when it fails to start, so it is tried in a process of its own."""
    try:
        trial = subprocess.run([sys.executable, "-c", _TRIAL], capture_output=True, timeout=_TRIAL_SECONDS)
    except subprocess.TimeoutExpired:
        return False
    return trial.returncode == 0


def _require(libraries: dict[str, str]) -> None:
    missing = {library: package for library, package in libraries.items() if not _loads(library)}
    if missing:
        raise EchobenchError(
            f"The window needs system libraries that are not installed: {', '.join(missing)}. "
            f"On Debian or Ubuntu run `sudo apt install {' '.join(missing.values())}`; "
            "elsewhere, install the packages that hold those files."
        )


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True
