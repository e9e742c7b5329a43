"""The firmware, built with gcc-avr and run in simavr, on a pseudo-terminal."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

import drivers


def build(folder):
    """The command that starts the emulator. Without the tools this skips, but fails in CI."""
    missing = [tool for tool in ("make", "avr-gcc", "cc") if not shutil.which(tool)]
    header = b"#include <simavr/sim_elf.h>\n"
    if not missing and subprocess.run(["cc", "-E", "-"], input=header, capture_output=True).returncode:
        missing = ["simavr's headers"]
    if missing or os.name != "posix":
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up(
            f"running the firmware needs {', '.join(missing) or 'a pty'} "
            "(Debian: make gcc gcc-avr avr-libc libsimavr-dev libelf-dev)"
        )
    firmware = Path(drivers.__file__).parent / "firmware"
    subprocess.run(["make", "-s", "-C", firmware, f"BUILD={folder}"], check=True)
    source = Path(__file__).with_name("emulator.c")
    subprocess.run(["cc", "-o", folder / "emulator", source, "-lsimavr", "-lelf"], check=True)
    return [folder / "emulator", folder / "sync_box.elf"]


class EmulatedBox:
    board = "atmega328p"

    def __init__(self, command, lines=128, line_us=270, frame_us=37_000):
        import tty

        controller, self._terminal = os.openpty()
        tty.setraw(self._terminal)
        self.port = os.ttyname(self._terminal)
        self._process = subprocess.Popen(
            [*command, *map(str, (controller, lines, line_us, frame_us))],
            pass_fds=[controller],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        os.close(controller)
        assert self._process.stdout.readline() == "started\n"
        self.passed(frames=3)

    def order(self, name, number):
        print(name, number, file=self._process.stdin, flush=True)
        return self._process.stdout.readline().split()

    def passed(self, frames):
        """What has passed the gate since the box last said OK, once `frames` more frames have run."""
        return [int(event) if event.isdigit() else event for event in self.order("run", frames)]

    def freeze(self, frozen):
        self.order("freeze", int(frozen))
        self.passed(frames=10)

    def close(self):
        self._process.communicate(timeout=10)
        os.close(self._terminal)
