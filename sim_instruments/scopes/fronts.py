"""The protocols between a TCP connection and an instrument: plain lines, VICP, and a Prologix adapter."""

import re
import struct
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace

from sim_instruments.scopes.instrument import Instrument, Reply

BUS_ADDRESS = 7
_VICP_HEADER = struct.Struct(">BBBxI")
_VICP_DATA, _VICP_CLEAR, _VICP_END = 0x80, 0x10, 0x01
_ADAPTER_LINE = re.compile(rb"((?:\x1b.|[^\x1b\r\n])*)[\r\n]", re.DOTALL)


class Front(ABC):
    """One connection's side of a protocol."""

    #: The scope's address for `--scope`, to be filled in with the port.
    address: str
    fixed_port = 0

    def __init__(self, instrument: Instrument) -> None:
        self.instrument = instrument
        self.unread = bytearray()

    @abstractmethod
    def replies(self) -> Iterator[Reply | None]:
        """Act on every whole message in `unread`."""


class SocketFront(Front):
    address = "TCPIP0::127.0.0.1::{port}::SOCKET"

    def replies(self) -> Iterator[Reply | None]:
        while (end := self.unread.find(b"\n")) >= 0:
            message = self.unread[:end].decode("latin-1")
            del self.unread[: end + 1]
            yield self.instrument.execute(message)


class VicpFront(Front):
    # pyvisa-py reaches VICP on its registered port only.
    address = "VICP::127.0.0.1::INSTR"
    fixed_port = 1861

    def replies(self) -> Iterator[Reply | None]:
        while len(self.unread) >= _VICP_HEADER.size:
            flags, version, sequence, length = _VICP_HEADER.unpack_from(self.unread)
            end = _VICP_HEADER.size + length
            if len(self.unread) < end:
                return
            message = self.unread[_VICP_HEADER.size : end].decode("latin-1")
            del self.unread[:end]
            if flags & _VICP_CLEAR:
                self.instrument.clear()
            if reply := self.instrument.execute(message):
                body = reply.data + reply.terminator
                header = _VICP_HEADER.pack(_VICP_DATA | _VICP_END, version, sequence, len(body))
                yield replace(reply, data=header + body, terminator=b"")


class PrologixFront(Front):
    """A GPIB-ETHERNET adapter with the instrument on its bus. An answer waits there until it is read."""

    address = f"GPIB0::{BUS_ADDRESS}::INSTR,via=PRLGX-TCPIP0::127.0.0.1::{{port}}::INTFC"

    def __init__(self, instrument: Instrument) -> None:
        super().__init__(instrument)
        self._settings = {"mode": 1, "addr": 0, "auto": 0, "read_tmo_ms": 500, "eos": 0, "eoi": 1}
        self._settings |= {"eot_enable": 0, "eot_char": 0, "savecfg": 1}
        self._answer: Reply | None = None

    def replies(self) -> Iterator[Reply | None]:
        while match := _ADAPTER_LINE.match(bytes(self.unread)):
            del self.unread[: match.end()]
            if match[1].startswith(b"++"):
                yield self._adapter_command(*match[1][2:].decode("latin-1").lower().split() or [""])
            elif match[1] and self._is_addressed:
                # Without an escape before it, a plus is not passed on.
                message = re.sub(rb"\x1b(.)|\+", lambda found: found[1] or b"", match[1], flags=re.DOTALL)
                self._answer = self.instrument.execute(message.decode("latin-1"))
                if self._settings["auto"]:
                    yield self._read()

    @property
    def _is_addressed(self) -> bool:
        return self._settings["addr"] == BUS_ADDRESS and self._settings["mode"] == 1

    def _adapter_command(self, name: str, *arguments: str) -> Reply | None:
        if name in self._settings:
            if not arguments:
                return _line(str(self._settings[name]))
            if arguments[0].isdecimal():
                self._settings[name] = min(int(arguments[0]), 3000)
        elif name == "ver":
            return _line("Prologix GPIB-ETHERNET Controller, simulated by echobench")
        elif name not in ("read", "clr", "spoll", "trg", "ifc", "loc", "llo", "rst"):
            return _line("Unrecognized command")
        elif self._is_addressed and not self.instrument.is_away:
            return self._bus_command(name)
        elif self._answer and self._is_addressed and name == "read":
            return self._read()
        return None

    def _bus_command(self, name: str) -> Reply | None:
        if name == "clr":
            self._answer = None
            self.instrument.clear()
        if name == "spoll":
            return _line(str(self.instrument.serial_poll()))
        return self._read() if name == "read" else None

    def _read(self) -> Reply | None:
        answer = self._answer
        if answer is None or answer.latency > self._settings["read_tmo_ms"] / 1000:
            return None
        self._answer = None
        self.instrument.inputs.clock.sleep(answer.latency)
        if self._settings["eot_enable"]:
            answer.terminator += bytes([self._settings["eot_char"] % 256])
        return answer


def _line(text: str) -> Reply:
    return Reply(text.encode(), b"\r\n")
