"""Teledyne LeCroy X-Stream and MAUI."""

import re
import struct
from collections.abc import Iterator

from drivers.scope.controls import Control, action, keyword, ladder, level, near, number, switch
from drivers.scope.model import Abilities, Channel, Record, Settings, Trigger
from drivers.scope.real_time import WORD_LIMITS, NotReadyError, RealTimeDialect, rate_of
from drivers.scope.sweep import Sweep

_NEW_RECORD = 1 << 0
_READY_FOR_TRIGGER = 1 << 13
_DESCRIPTOR_BYTES = 346


class LeCroy(RealTimeDialect):
    name = "lecroy"
    makers = "LECROY"
    # These three were made by others, and speak their makers' dialects.
    models = r"(?!T3DSO|WAVEACE|WAVEJET|WJ\d|WA\d)"
    joins_queries = True
    force_command = "FRTR"
    _events = 0

    def find_abilities(self) -> Abilities:
        channels = 2 if re.search(r"\d{3}2(?!\d)", self.model) else 4
        return Abilities(self.name, channels, external_trigger=True, segments=True, free_clock=True)

    def general_controls(self) -> Iterator[Control]:
        yield action("CHDR OFF")
        yield action("*CLS")
        yield action("TRMD STOP")
        yield _listing("data format", "CFMT", "DEF9,WORD,BIN")
        yield keyword("byte order", "CORD", "LO")
        yield Control("transfer window", "WFSU SP,0,NP,0,FP,0,SN,0", "WFSU?")

    def display_control(self, channel: int, on: bool) -> Control:
        return switch(f"CH{channel} display", f"C{channel}:TRA", on)

    def channel_controls(self, channel: Channel, scale: float) -> Iterator[Control]:
        name, root = f"CH{channel.number}", f"C{channel.number}"
        yield number(f"{name} probe", f"{root}:ATTN", 1, within=0)
        yield keyword(f"{name} coupling", f"{root}:CPL", "A1M" if channel.coupling == "AC" else "D1M")
        # These two have no command of their own, only a place in the automation tree.
        tree = f"app.Acquisition.{root}"
        yield action(f"VBS '{tree}.AverageSweeps = 1'")
        yield Control(
            f"{name} inversion", f"VBS '{tree}.Invert = False'", f"VBS? 'return = {tree}.Invert'", near(0, 0)
        )
        limit = "20MHZ" if channel.bandwidth_limit else "OFF"
        yield Control(f"{name} bandwidth limit", f"BWL {root},{limit}", "BWL?")
        yield number(f"{name} scale", f"{root}:VDIV", scale)
        yield number(f"{name} offset", f"{root}:OFST", -channel.centre + 0.0)

    def trigger_controls(self, trigger: Trigger) -> Iterator[Control]:
        # Logic levels are beyond the range of EX; EX10 divides them by ten.
        external = "EX" if abs(trigger.level) <= 0.4 else "EX10"
        source = external if trigger.source == "external" else f"C{trigger.source}"
        yield _listing("trigger source", "TRSE", f"EDGE,SR,{source},HT,OFF")
        yield keyword("trigger slope", f"{source}:TRSL", "POS" if trigger.rising else "NEG")
        yield level(f"{source}:TRLV", trigger.level)

    def sweep_controls(self, sweep: Sweep, settings: Settings) -> Iterator[Control]:
        size = next(ladder(max(sweep.points, 500), (1, 2.5, 5)))
        sequence = f"ON,{settings.segments}" if settings.segments > 1 else "OFF"
        yield _listing("number of segments", "SEQ", sequence)
        yield number("memory size", "MSIZ", size)
        yield number("timebase", "TDIV", sweep.scale)
        # A negative delay looks later than the trigger.
        yield number("delay", "TRDL", -sweep.centre + 0.0)

    def start(self) -> bool:
        # Reading the register clears it, so every bit that it shows from here on must be kept.
        self.link.query_number("TRMD STOP;INR?")
        self._events = 0
        self.link.write("TRMD SINGLE")
        if not self.link.poll(lambda: self._has_event(_READY_FOR_TRIGGER | _NEW_RECORD), self.link.timeout):
            raise self.did_not_arm()
        return True

    def finished(self) -> bool:
        return self._has_event(_NEW_RECORD)

    def _has_event(self, bits: int) -> bool:
        if not self._events & bits:
            self._events |= int(self.link.query_number("INR?"))
        return bool(self._events & bits)

    def read(self, channel: int, settings: Settings) -> list[Record]:
        waveform = self.block(f"C{channel}:WF? ALL")
        if len(waveform) < _DESCRIPTOR_BYTES or not waveform.startswith(b"WAVEDESC"):
            raise self.bad_record("a damaged waveform descriptor")
        if struct.unpack_from("<hh", waveform, 32) != (1, 1):
            raise self.bad_record("a record in another format than was set")
        descriptor_size, text_size, times_size, ris_size = struct.unpack_from("<ii4xii", waveform, 36)
        points, first_valid, last_valid, segments, sweeps = struct.unpack_from("<i4xii12xii", waveform, 116)
        gain, offset, interval, t0 = struct.unpack_from("<ff12xfd", waveform, 156)
        if points <= 0:
            raise NotReadyError
        if sweeps > 1:
            raise self.bad_record(f"an average of {sweeps} sweeps")
        times_at = descriptor_size + text_size
        codes = self.codes(waveform[times_at + times_size + ris_size :], "<i2", points)
        # The interval is a 32-bit float.
        rate = rate_of(interval, digits=6)
        if segments <= 1:
            valid = codes[first_valid : last_valid + 1]
            return [Record(valid, gain, -offset, t0 + first_valid / rate, rate, WORD_LIMITS)]
        if points % segments or times_size != 16 * segments or last_valid != points - 1:
            raise self.bad_record("a sequence that is not complete")
        times = struct.iter_unpack("<dd", waveform[times_at : times_at + times_size])
        return [
            Record(row, gain, -offset, start, rate, WORD_LIMITS, trigger_time)
            for row, (trigger_time, start) in zip(codes.reshape(segments, -1), times, strict=True)
        ]

    def errors(self) -> list[str]:
        self.link.write("CHDR OFF")
        answers = zip(("command", "execution"), self.link.query_joined(("CMR?", "EXR?")), strict=True)
        return [f"{kind} error {code}" for kind, code in answers if code != "0"]


def _listing(name: str, header: str, values: str) -> Control:
    """A setting whose answer repeats the values given, and may add more."""
    return Control(
        name, f"{header} {values}", f"{header}?", lambda answer: f"{answer},".startswith(f"{values},")
    )
