"""Siglent SDS with the new command set: SDS800X HD, 1000X HD, 2000X Plus and HD, 5000X and 6000."""

import re
import struct
from collections.abc import Iterator, Sequence

import numpy as np

from drivers.scope.controls import Control, action, keyword, level, near, number, switch
from drivers.scope.model import Abilities, Channel, Record, Settings, Trigger
from drivers.scope.real_time import BYTE_LIMITS, WORD_LIMITS, NotReadyError, rate_of
from drivers.scope.status_word import StatusWordDialect
from drivers.scope.sweep import Sweep, pages

_DEPTHS = {1e4: "10k", 1e5: "100k", 1e6: "1M", 1e7: "10M"}
_DESCRIPTOR_BYTES = 346


class Siglent(StatusWordDialect):
    name = "siglent"
    makers = "SIGLENT"
    models = r"SDS\d+X(HD|PLUS|\+)|SDS[567]\d{3}"
    reads_in_pages = True
    force_command = ":TRIGger:MODE FTRIG"
    arm_commands = (":TRIGger:MODE SINGle",)
    stopped_states = ("STOP", "FSTOP")
    arming_states = ("ARM",)
    armed_states = ("READY", "TRIG'D", "AUTO", "ROLL")

    def find_abilities(self) -> Abilities:
        channels = 2 if re.match(r"SDS\d+2(?!\d)", self.model) else 4
        return Abilities(self.name, channels, external_trigger=not re.match(r"SDS8\d\dX", self.model))

    def general_controls(self) -> Iterator[Control]:
        yield action(":TRIGger:RUN")
        yield keyword("acquisition type", ":ACQuire:TYPE", "NORMal")
        yield switch("sequence mode", ":ACQuire:SEQuence", False)
        yield keyword("data width", ":WAVeform:WIDTh", "WORD" if "HD" in self.model else "BYTE")

    def display_control(self, channel: int, on: bool) -> Control:
        return switch(f"CH{channel} display", f":CHANnel{channel}:SWITch", on)

    def channel_controls(self, channel: Channel, scale: float) -> Iterator[Control]:
        name, root = f"CH{channel.number}", f":CHANnel{channel.number}"
        yield Control(f"{name} probe", f"{root}:PROBe VALue,1", f"{root}:PROBe?", near(1, 0))
        yield switch(f"{name} inversion", f"{root}:INVert", False)
        yield keyword(f"{name} coupling", f"{root}:COUPling", channel.coupling)
        yield keyword(
            f"{name} bandwidth limit", f"{root}:BWLimit", "20M" if channel.bandwidth_limit else "FULL"
        )
        yield number(f"{name} scale", f"{root}:SCALe", scale)
        yield number(f"{name} offset", f"{root}:OFFSet", -channel.centre + 0.0)

    def trigger_controls(self, trigger: Trigger) -> Iterator[Control]:
        # EX takes levels up to 0.6 V only. For an input that it lacks, the scope silently takes the mains.
        external = "EX" if abs(trigger.level) <= 0.6 else "EX5"
        source = external if trigger.source == "external" else f"C{trigger.source}"
        yield keyword("trigger type", ":TRIGger:TYPE", "EDGE")
        yield keyword("trigger source", ":TRIGger:EDGE:SOURce", source)
        yield keyword("trigger slope", ":TRIGger:EDGE:SLOPe", "RISing" if trigger.rising else "FALLing")
        yield level(":TRIGger:EDGE:LEVel", trigger.level)

    def sweep_controls(self, sweep: Sweep, settings: Settings) -> Iterator[Control]:
        if "HD" in self.model:
            # The descriptor does not tell where on the screen the delay applies.
            yield action(":TIMebase:REFerence:POSition 50")
        yield number("timebase", ":TIMebase:SCALe", sweep.scale)
        yield number("delay", ":TIMebase:DELay", sweep.centre)
        yield Control("memory depth", f":ACQuire:MDEPth {_DEPTHS[sweep.points]}", ":ACQuire:MDEPth?")
        # The depths lie a factor of ten apart, so a long record is thinned on its way.
        rate = sweep.points / sweep.scale / self.horizontal_divisions
        step = max(int(rate / settings.sample_rate), 1) if settings.marker else 1
        yield number("data step", ":WAVeform:INTerval", step, within=0)

    def depths(self, settings: Settings) -> Sequence[float]:
        return list(_DEPTHS)

    def start(self) -> bool:
        # Reading the register clears what a scope that ran freely has left in it.
        self.link.write(":TRIGger:STOP")
        self.has_triggered()
        return super().start()

    def has_triggered(self) -> bool:
        return bool(int(self.link.number("INR?", self.link.query("INR?").removeprefix("INR "))) & 1)

    def read(self, channel: int, settings: Settings) -> list[Record]:
        self.link.write(f":WAVeform:SOURce C{channel}", ":WAVeform:STARt 0", ":WAVeform:POINt 0")
        descriptor = self.block(":WAVeform:PREamble?", _DESCRIPTOR_BYTES)
        if len(descriptor) < _DESCRIPTOR_BYTES or not descriptor.startswith(b"WAVEDESC"):
            raise self.bad_record("a damaged waveform descriptor")
        (is_word,) = struct.unpack_from("<h", descriptor, 32)
        (points,) = struct.unpack_from("<i", descriptor, 116)
        scale, offset, codes_a_division, bits, interval, delay = struct.unpack_from(
            "<fff4xh2xfd", descriptor, 156
        )
        (probe,) = struct.unpack_from("<f", descriptor, 328)
        if points <= 0 or codes_a_division <= 0:
            raise NotReadyError
        if not is_word and bits > 8:
            codes_a_division /= 256
        # The interval is a 32-bit float, and the delay is the time at mid-screen.
        step = round(self.taken("data step", 1))
        rate = rate_of(interval, digits=6) / step
        t0 = delay - self.taken("timebase", 0.0) * self.horizontal_divisions / 2
        longest = max(int(self.link.query_number(":WAVeform:MAXPoint?")), 1)
        runs = pages(t0, rate, points // step, settings.gate, longest)
        width = 2 if is_word else 1
        codes = []
        for run in runs:
            self.link.write(f":WAVeform:STARt {run.start * step}", f":WAVeform:POINt {len(run)}")
            payload = self.block(":WAVeform:DATA?", len(run) * width, may_count_words=width == 2)
            codes.append(self.codes(payload, f"<i{width}", len(run)))
        gain, zero = probe * scale / codes_a_division, -probe * offset
        limits = WORD_LIMITS if is_word else BYTE_LIMITS
        return [Record(np.concatenate(codes), gain, zero, t0 + runs[0].start / rate, rate, limits)]

    def errors(self) -> list[str]:
        # The guide lists no error queue, and an unknown command can crash a Siglent.
        return []
