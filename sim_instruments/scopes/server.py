"""A simulated scope on a TCP port of 127.0.0.1."""

import select
import socket
import struct
import sys
import threading
import time
from contextlib import suppress
from typing import Self

from sim_instruments import SimulatorError
from sim_instruments.scopes.faults import FAULTS
from sim_instruments.scopes.fronts import Front
from sim_instruments.scopes.instrument import Instrument, Reply

_LONGEST_MESSAGE = 1 << 20
_FRAGMENT, _MOST_FRAGMENTS = 64, 40
_LOOK_UP_EVERY = 0.05
_RESET_ON_CLOSE = struct.pack("HH" if sys.platform == "win32" else "ii", 1, 0)


class SimulatedScope:
    """A scope that serves until it is closed. `address` is all that `--scope` needs."""

    def __init__(self, instrument: Instrument, front: type[Front], options: str = "") -> None:
        self._instrument, self._front = instrument, front
        try:
            self._listener = socket.create_server(("127.0.0.1", front.fixed_port))
        except OSError as error:
            raise SimulatorError(
                f"The simulated scope cannot listen on port {front.fixed_port} of 127.0.0.1 "
                f"({error.strerror}). Stop the other simulator that uses it."
            ) from None
        self.address = front.address.format(port=self._listener.getsockname()[1]) + options
        self._closing = threading.Event()
        self._acceptor = threading.Thread(target=self._accept, name="simulated scope", daemon=True)
        self._acceptor.start()

    def inject(self, fault: str) -> None:
        """Make a fault strike at the next triggered shot."""
        check_fault(fault)
        self._instrument.faults.inject(fault)

    def close(self) -> None:
        self._closing.set()
        self._instrument.interrupt()
        # On Linux this wakes the thread that waits for connections.
        with suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)
        self._acceptor.join()
        self._listener.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _accept(self) -> None:
        while not self._closing.is_set():
            with suppress(OSError):
                if select.select([self._listener], [], [], _LOOK_UP_EVERY)[0]:
                    connection, _ = self._listener.accept()
                    threading.Thread(target=self._serve, args=(connection,), daemon=True).start()

    def _serve(self, connection: socket.socket) -> None:
        instrument = self._instrument
        with connection, suppress(OSError):
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _RESET_ON_CLOSE)
            if instrument.is_away and instrument.link_generation:
                return
            # A client without a device clear can end a blocking command only by connecting anew.
            instrument.interrupt()
            front, generation = self._front(instrument), instrument.link_generation
            while not self._closing.is_set() and len(front.unread) < _LONGEST_MESSAGE:
                # A pulled cable is silent. The connection is found to be dead when the scope is back.
                if generation != instrument.link_generation and not instrument.is_away:
                    return
                if select.select([connection], [], [], _LOOK_UP_EVERY)[0]:
                    if not (received := connection.recv(65536)):
                        return
                    _acknowledge_at_once(connection)
                    front.unread += received
                    for reply in filter(None, front.replies()):
                        _send(connection, reply)


def check_fault(name: str) -> None:
    if name not in FAULTS:
        raise SimulatorError(f"A scope has no fault named {name!r}. Choose from {', '.join(FAULTS)}.")


def _acknowledge_at_once(connection: socket.socket) -> None:
    """Spare clients that leave Nagle's algorithm on a 40 ms stall after each command."""
    if sys.platform == "linux":
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)


def _send(connection: socket.socket, reply: Reply) -> None:
    data, sent = reply.data + reply.terminator, 0
    while reply.fragmented and sent < min(len(data), _FRAGMENT * _MOST_FRAGMENTS):
        connection.sendall(data[sent : sent + _FRAGMENT])
        sent += _FRAGMENT
        time.sleep(0.0005)
    connection.sendall(data[sent:])
