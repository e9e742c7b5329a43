"""`acquire` as a process of its own, to be interrupted."""

import json
import shutil
import subprocess
import sys

from app.storage.capture import Capture
from tests.app.acquisition.rig import assert_true


def start_acquire(*arguments, largest_file=None):
    """`largest_file` makes writes beyond so many bytes fail, as on a full disk."""
    program = "from app.cli.main import main; main()"
    if largest_file:
        program = f"import resource as r; r.setrlimit(r.RLIMIT_FSIZE, ({largest_file},) * 2); {program}"
    command = [sys.executable, "-B", "-c", program, "acquire", "--json", *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def places(output):
    """The frame and line of each announcement."""
    return [(record.get("frame", 0), record["stored"]) for record in map(json.loads, output.splitlines())]


def places_in_a_copy(path):
    """The lines that the file holds when it is copied alone. All of them must be true ones."""
    found = []
    with Capture(shutil.copy(path, path.with_name("copy.ebc"))) as copy:
        for frame in range(copy.info.frames):
            scan = copy.frame(frame)
            assert_true(scan, range(len(scan.line)))
            found += [(frame, line) for line in scan.line]
    return found
