"""The simulated sync box's serial line, as a loopback port that pyserial opens by a socket:// URL."""

import contextlib
import math
import random
import select
import socket
import threading
import time

from sim_instruments.faults import FaultPlan
from sim_instruments.inputs import Inputs
from sim_instruments.sync_box import BANNER, SyncBox

FAULTS = {
    "no-trigger": "the trigger cable is off, for good",
    "scanner-frozen": "the scanner stands still for 2 s",
    "box-resets": "the sync box restarts when its port opens, and is deaf for 1.5 s",
    "no-banner": "the sync box's start-up banner is lost",
    "half-line": "the sync box's answers arrive in two halves",
    "serial-noise": "the serial line carries noise, and no line end, for 2 s",
    "serial-latency": "the USB adapter holds each answer back for 16 ms",
    "sync-cable-pulled": "the sync box's USB cable is out for 2 s, and the box restarts",
}

_BYTE_TIME = 10 / 115_200
_BOOT_SHARE = 0.75
_LATENCY = 0.016
_HALF_LINE_PAUSE = 0.06
_POLL = 0.02
_NOISE = bytes(set(range(256)) - set(b"\r\n"))


class SyncServer:
    """Serves one program at a time, as a serial port does. A fault lasts `outage` real seconds.

    Each LINE or FRAME is a chance for a fault that passes; the lasting ones hold from the start.
    """

    def __init__(self, inputs: Inputs, faults: FaultPlan, outage: float) -> None:
        self._inputs, self._faults, self._outage = inputs, faults, outage
        self._box = SyncBox(inputs)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"
        self._client: socket.socket | None = None
        self._deaf_until = self._noisy_until = self._unplugged_until = 0.0
        self._thaw_at = math.inf
        self._noise = random.Random(0)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="simulated sync box", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def _serve(self) -> None:
        with self._listener:
            while not self._closing.is_set():
                try:
                    self._attend()
                except OSError:
                    self._hang_up()
            self._hang_up()

    def _attend(self) -> None:
        ready = select.select([self._listener, *filter(None, [self._client])], [], [], _POLL)[0]
        # The old client goes first, so that one which has just left does not keep the next one out.
        if self._client and self._client in ready:
            self._receive(self._client.recv(4096))
        elif ready:
            self._accept()
        if time.monotonic() < self._noisy_until:
            self._send(bytes(self._noise.choices(_NOISE, k=100)))
        if time.monotonic() > self._thaw_at:
            self._thaw_at = math.inf
            self._inputs.freeze_scanner(False)

    def _accept(self) -> None:
        client = self._listener.accept()[0]
        if self._client or time.monotonic() < self._unplugged_until:
            client.close()
            return
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client.settimeout(1.0)
        self._client = client
        self._box.restart()
        if self._faults.holds("box-resets"):
            self._deaf_until = time.monotonic() + _BOOT_SHARE * self._outage
        elif not self._faults.holds("no-banner"):
            self._send(BANNER)

    def _receive(self, received: bytes) -> None:
        if not received:
            self._hang_up()
            return
        for command in self._box.commands(received):
            if "LINE" in command or "FRAME" in command:
                self._let_faults_strike()
            if self._client and time.monotonic() >= max(self._deaf_until, self._noisy_until):
                self._inputs.clock.sleep((len(command) + 1) * _BYTE_TIME)
                self._answer(self._box.answer(command))

    def _let_faults_strike(self) -> None:
        over = time.monotonic() + self._outage
        if self._faults.holds("no-trigger"):
            self._inputs.trigger_connected = False
        if self._faults.strikes("scanner-frozen"):
            self._inputs.freeze_scanner(True)
            self._thaw_at = over
        if self._faults.strikes("serial-noise"):
            self._noisy_until = over
        if self._faults.strikes("sync-cable-pulled"):
            self._unplugged_until = over
            self._box.restart()
            self._hang_up()

    def _answer(self, answer: bytes) -> None:
        self._inputs.clock.sleep(len(answer) * _BYTE_TIME)
        if self._faults.holds("serial-latency"):
            self._closing.wait(_LATENCY)
        if self._faults.holds("half-line"):
            # Cut before the last digit, the first half reads like the answer for another line.
            self._send(answer[:-2])
            self._closing.wait(_HALF_LINE_PAUSE)
            answer = answer[-2:]
        self._send(answer)

    def _send(self, data: bytes) -> None:
        if self._client:
            self._client.sendall(data)

    def _hang_up(self) -> None:
        if self._client:
            with contextlib.suppress(OSError):
                self._client.close()
            self._client = None
