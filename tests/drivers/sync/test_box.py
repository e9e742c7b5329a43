"""The driver on a link that misbehaves."""

import socket
import threading
from contextlib import closing, contextmanager

import pytest

from drivers.sync import SyncCancelledError, SyncError, SyncLinkError, open_sync_box
from tests.drivers.sync.simulated_box import SimulatedBox

GREETING = {"ID": "{tag} OK ID echobench-sync 1 test\n", "OFF": "{tag} OK OFF\n"}


@contextmanager
def scripted(answers):
    """The port of a device that gives each command's answer from `answers`, and the commands it has heard."""
    heard = []

    def serve():
        with listener.accept()[0] as client, client.makefile() as lines:
            for line in filter(str.strip, lines):
                tag, _, command = line.strip().partition(" ")
                heard.append(command)
                if command:
                    client.sendall(answers.get(command, "").format(tag=tag).encode("latin-1"))

    with socket.create_server(("127.0.0.1", 0)) as listener:
        server = threading.Thread(target=serve, daemon=True)
        server.start()
        yield f"socket://127.0.0.1:{listener.getsockname()[1]}", heard


def once_it_works(action):
    for _ in range(500):
        try:
            return action()
        except SyncLinkError:
            threading.Event().wait(0.02)
    return action()


@pytest.mark.parametrize("fault", ["box-resets", "no-banner", "half-line", "serial-latency"])
def test_lasting_faults_do_no_harm(fault):
    with closing(SimulatedBox([fault])) as rig, open_sync_box(rig.port, timeout=10) as box:
        box.pass_line(12)
        assert set(rig.passed(frames=2)) == {12}
        assert box.status().lines == 128


def test_noise_without_a_line_end_meets_the_deadline():
    with closing(SimulatedBox(["serial-noise@1"], outage=60)) as rig:
        box = once_it_works(lambda: open_sync_box(rig.port, timeout=0.3))
        with box, pytest.raises(SyncLinkError, match=rf"{rig.port}.*LINE 4"):
            box.pass_line(4)
        assert rig.passed(frames=2) == []


@pytest.mark.parametrize("fault", ["serial-noise", "sync-cable-pulled"])
def test_reconnecting_after_an_outage(fault):
    with closing(SimulatedBox([f"{fault}@2"])) as rig, open_sync_box(rig.port, timeout=1) as box:
        box.pass_line(3)
        with pytest.raises(SyncLinkError, match=rig.port):
            box.pass_frame()
        once_it_works(box.reconnect)
        assert rig.passed(frames=2) == []
        box.pass_line(4)
        assert set(rig.passed(frames=2)) == {4}


def test_a_lost_command_is_said_again_but_frame_is_not():
    with scripted(GREETING) as (port, heard), open_sync_box(port, timeout=10) as box:
        box._timeout = 0.1
        with pytest.raises(SyncLinkError, match=r"did not answer FRAME within 0\.1 s"):
            box.pass_frame()
        with pytest.raises(SyncLinkError):
            box.pass_line(1)
        box._timeout = 10
        box.shut()
        assert [command for command in heard if command not in GREETING] == ["FRAME", "LINE 1", "LINE 1"]


@pytest.mark.parametrize(
    "answer", ["{tag} OK LINE 1\n", "{tag} OK LINE 15", "#x OK LINE 15\n", "OK LINE 15\n"]
)
def test_another_lines_an_unfinished_or_a_stale_answer_is_no_confirmation(answer):
    with scripted(GREETING | {"LINE 15": answer}) as (port, _), open_sync_box(port, timeout=10) as box:
        box._timeout = 0.1
        with pytest.raises(SyncLinkError):
            box.pass_line(15)


def test_noise_before_the_answer_and_fields_of_later_firmware_are_passed_over():
    status = (
        "\xfe\x00{tag} OK STATUS lines=96 frame_us=40000 line_us=400 "
        "gate=line line=5 passed=2 slips=1 new=3\r\n"
    )
    with scripted(GREETING | {"STATUS": status}) as (port, _), open_sync_box(port, timeout=10) as box:
        found = box.status()
    assert (found.lines, found.frame_period, found.line_period) == (96, 0.04, 400e-6)
    assert (found.line, found.passed, found.slips) == (5, 2, 1)


@pytest.mark.parametrize(
    ("answers", "words"), [({}, "firmware is flashed"), ({"ID": "$GPGGA\n"}, "115200 baud")]
)
def test_a_device_that_is_no_sync_box(answers, words):
    with scripted(answers) as (port, _), pytest.raises(SyncLinkError, match=words):
        open_sync_box(port, startup=0.5)


def test_a_newer_protocol_is_refused_by_name():
    answers = {"ID": "{tag} OK ID echobench-sync 2 test\n"}
    with scripted(answers) as (port, _), pytest.raises(SyncError, match="protocol 2"):
        open_sync_box(port)


def test_cancel_ends_a_wait():
    cancel = threading.Event()
    threading.Timer(0.05, cancel.set).start()
    with scripted({}) as (port, _), pytest.raises(SyncCancelledError):
        open_sync_box(port, cancel=cancel, startup=600)


def test_ports_that_cannot_be_opened(tmp_path):
    with pytest.raises(SyncLinkError, match="echobench devices"):
        open_sync_box(str(tmp_path / "ttyACM0"))
    for port in ("", "loop://", "socket://"):
        with pytest.raises(SyncError, match="socket://host:port"):
            open_sync_box(port)


def test_a_closed_box_and_an_impossible_line():
    with closing(SimulatedBox()) as rig, open_sync_box(rig.port) as box:
        with pytest.raises(SyncError, match="not -1"):
            box.pass_line(-1)
        box.close()
        with pytest.raises(SyncLinkError, match="not connected"):
            box.status()
