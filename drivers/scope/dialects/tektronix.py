"""Tektronix, in its three generations."""

import re
from collections.abc import Iterator, Sequence
from typing import ClassVar

from drivers.scope.connection import Connection
from drivers.scope.controls import Control, action, keyword, ladder, level, near, number, switch
from drivers.scope.model import Abilities, Channel, Record, Settings, Trigger
from drivers.scope.real_time import BYTE_LIMITS, WORD_LIMITS, NotReadyError, RealTimeDialect, rate_of
from drivers.scope.sweep import Sweep

_STATE = ":TRIGger:STATE?"
_SECONDS_A_DAY = 86400


class _Tektronix(RealTimeDialect):
    makers = "TEKTRONIX"
    joins_queries = True
    timebase_steps: tuple[float, ...] = (1, 2, 4)
    force_command = ":TRIGger FORCe"
    preamble: ClassVar[str] = ":WFMOutpre"
    trigger: ClassVar[str] = ":TRIGger:A"
    width: ClassVar[int] = 1

    def general_controls(self) -> Iterator[Control]:
        yield action(":HEADer OFF")
        yield action("*CLS")
        yield action(":ACQuire:STATE 0")
        yield keyword("acquisition mode", ":ACQuire:MODe", "SAMple")
        yield keyword("single sequence", ":ACQuire:STOPAfter", "SEQuence")
        yield keyword("data format", ":DATa:ENCdg", "RIBinary")
        yield number("data width", ":DATa:WIDth", self.width, within=0)
        yield number("first point", ":DATa:STARt", 1, within=0)
        # The last point may lie beyond the record.
        yield action(":DATa:STOP 1000000000")

    def display_control(self, channel: int, on: bool) -> Control:
        return switch(f"CH{channel} display", f":SELect:CH{channel}", on)

    def channel_controls(self, channel: Channel, scale: float) -> Iterator[Control]:
        name = f"CH{channel.number}"
        yield switch(f"{name} inversion", f":{name}:INVert", False)
        yield keyword(f"{name} coupling", f":{name}:COUPling", channel.coupling)
        yield number(f"{name} scale", f":{name}:SCAle", scale)
        # The position, in divisions, is the one offset that every generation has.
        yield number(f"{name} offset", f":{name}:POSition", -channel.centre / scale + 0.0)

    def centre_of(self, channel: Channel, scale: float) -> float:
        return float(f"{super().centre_of(channel, scale) * scale:.9g}")

    def edge_controls(self, trigger: Trigger, external: str, *aliases: str) -> Iterator[Control]:
        source = external if trigger.source == "external" else f"CH{trigger.source}"
        yield keyword("trigger type", f"{self.trigger}:TYPe", "EDGe")
        yield keyword("trigger mode", f"{self.trigger}:MODe", "NORMal")
        yield keyword("trigger source", f"{self.trigger}:EDGE:SOUrce", source, *aliases)
        yield keyword("trigger slope", f"{self.trigger}:EDGE:SLOpe", "RISe" if trigger.rising else "FALL")

    def delay_controls(self, sweep: Sweep) -> Iterator[Control]:
        yield switch("delay mode", ":HORizontal:DELay:MODe", True)
        yield number("delay", ":HORizontal:DELay:TIMe", sweep.centre)

    def start(self) -> bool:
        self.link.write(":ACQuire:STATE 0", ":ACQuire:STATE 1")
        state = ""

        def is_past_arming() -> bool:
            nonlocal state
            state = self.link.query(_STATE).upper()[:3]
            if state not in ("ARM", "AUT", "REA", "SAV", "TRI", "SCA"):
                raise self.link.out_of_step(_STATE, state)
            # While ARMED, the scope fills its pre-trigger memory and ignores triggers.
            return self.finished() if state == "SAV" else state != "ARM"

        if not self.link.poll(is_past_arming, self.link.timeout):
            raise self.did_not_arm()
        return state != "SAV"

    def finished(self) -> bool:
        return self.link.query_number(":ACQuire:STATE?") == 0

    def has_triggered(self) -> bool:
        return self.link.query_number(":ACQuire:NUMACq?") > 0

    def read(self, channel: int, settings: Settings) -> list[Record]:
        self.link.write(f":DATa:SOUrce CH{channel}")
        if self.abilities.segments:
            self.link.write(":DATa:FRAMESTARt 1", f":DATa:FRAMESTOP {settings.segments}")
        fields = ["NR_Pt", "XINcr", "XZEro", "YMUlt", "YOFf", "YZEro"]
        if not re.match(r"TBS1\d+C", self.model):
            fields.append("PT_Off")
        questions = [f"{self.preamble}:{field}?" for field in fields]
        values = map(self.link.number, questions, self.link.query_joined(questions))
        count, interval, x_zero, gain, y_offset, y_zero, *trigger_index = values
        rate, points = rate_of(interval), int(count)
        frames = self._frames(settings.segments) if settings.segments > 1 else [(x_zero, 0.0)]
        payload = self._read_curve(points * self.width, len(frames))
        codes = self.codes(payload, f">i{self.width}", points * len(frames)).reshape(len(frames), points)
        limits = BYTE_LIMITS if self.width == 1 else WORD_LIMITS
        return [
            Record(
                row, gain, y_zero - y_offset * gain, zero - sum(trigger_index) * interval, rate, limits, time
            )
            for row, (zero, time) in zip(codes, frames, strict=True)
        ]

    def _read_curve(self, frame_size: int, frames: int) -> bytes:
        def read(connection: Connection) -> bytes:
            blocks = [connection.read_block(frame_size * frames)]
            # Frames come end to end in one block, or in a block each.
            if len(blocks[0]) == frame_size:
                blocks += [connection.read_block(frame_size) for _ in range(frames - 1)]
            return b"".join(blocks)

        payload = self.link.query_binary(":CURVe?", read, frame_size * frames)
        if not payload:
            raise NotReadyError
        return payload

    def _frames(self, count: int) -> list[tuple[float, float]]:
        """Each FastFrame frame's own XZERO, and the time of its trigger after the first."""
        zeros = re.findall(r":\s*([-+.\dEe]+)", self.link.query(":HORizontal:FASTframe:XZEro:ALL?"))
        stamps = self.link.query(":HORizontal:FASTframe:TIMEStamp:ALL?")
        clocks = [
            int(hours) * 3600 + int(minutes) * 60 + float(seconds.replace(" ", ""))
            for hours, minutes, seconds in re.findall(r"(\d\d):(\d\d):(\d\d\.[\d ]+)", stamps)
        ]
        if not len(zeros) == len(clocks) == count:
            raise self.bad_record(f"the times of {min(len(zeros), len(clocks))} frames in place of {count}")
        return [
            (self.link.number("XZEro:ALL?", zero), (clock - clocks[0]) % _SECONDS_A_DAY)
            for zero, clock in zip(zeros, clocks, strict=True)
        ]

    def errors(self) -> list[str]:
        # Events can be read only after the status register has been.
        self.link.query("*ESR?")
        events = re.findall(r'(\d+),"[^"]*"', answer := self.link.query(":ALLEv?"))
        return [answer] if any(int(code) > 1 for code in events) else []


def _channels(model: str) -> int:
    """The last digit of the model's number. The model can end in an option, as MDO4104B-3 does."""
    return 2 if re.match(r"[A-Z]+\d*2(?!\d)", model) else 4


class TektronixTds(_Tektronix):
    """TDS200, 1000 and 2000, TPS2000 and TBS1000(B): 2500 points, whatever the timebase."""

    name = "tektronix-tds"
    models = r"TDS2\d\d$|(TDS[12]|TPS2)\d{3}|TBS1\d{3}(B|EDU|$)"
    timebase_steps = (1, 2.5, 5)
    vertical_steps = (1, 2, 5)
    preamble = ":WFMPre"
    trigger = ":TRIGger:MAIn"

    def find_abilities(self) -> Abilities:
        return Abilities(self.name, 4 if re.search(r"4[A-Z]*$", self.model) else 2, True, long_record=False)

    def channel_controls(self, channel: Channel, scale: float) -> Iterator[Control]:
        name = f"CH{channel.number}"
        yield number(f"{name} probe", f":{name}:PRObe", 1, within=0)
        yield switch(f"{name} bandwidth limit", f":{name}:BANdwidth", channel.bandwidth_limit)
        yield from super().channel_controls(channel, scale)

    def trigger_controls(self, trigger: Trigger) -> Iterator[Control]:
        yield from self.edge_controls(trigger, "EXT")
        yield level(":TRIGger:MAIn:LEVel", trigger.level)

    def depths(self, settings: Settings) -> Sequence[float]:
        return (2500,)

    def sweep_controls(self, sweep: Sweep, settings: Settings) -> Iterator[Control]:
        yield number("timebase", ":HORizontal:MAIn:SCAle", sweep.scale)
        yield number("delay", ":HORizontal:MAIn:POSition", sweep.centre)


class TektronixMdo(_Tektronix):
    """DPO, MSO and MDO 2000 to 4000, 3 Series MDO, TBS1000C and TBS2000."""

    name = "tektronix-mdo"
    models = r"(DPO|MSO|MDO)[234]\d{3}|MDO3\d$|TBS1\d{3}C|TBS2\d{3}"

    def find_abilities(self) -> Abilities:
        channels = _channels(self.model)
        lacks_input = self.model.startswith("TBS2") or (self.model.startswith("MDO") and channels == 4)
        return Abilities(self.name, channels, not lacks_input)

    def general_controls(self) -> Iterator[Control]:
        yield from super().general_controls()
        if re.match(r"(DPO|MSO)2", self.model):
            yield keyword("data resolution", ":DATa:RESOlution", "FULL")

    def channel_controls(self, channel: Channel, scale: float) -> Iterator[Control]:
        name = f"CH{channel.number}"
        yield number(f"{name} probe", f":{name}:PRObe:GAIN", 1, within=0)
        # The answer is in hertz on some models.
        bandwidth = "TWEnty" if channel.bandwidth_limit else "FULl"
        yield Control(f"{name} bandwidth", f":{name}:BANdwidth {bandwidth}", f":{name}:BANdwidth?")
        yield number(f"{name} added offset", f":{name}:OFFSet", 0, within=0)
        yield from super().channel_controls(channel, scale)

    def trigger_controls(self, trigger: Trigger) -> Iterator[Control]:
        if trigger.source == "external":
            yield from self.edge_controls(trigger, "AUX", "EXT")
            yield level(":TRIGger:A:LEVel:AUXin", trigger.level)
        else:
            yield from self.edge_controls(trigger, "AUX")
            yield level(f":TRIGger:A:LEVel:CH{trigger.source}", trigger.level)

    def depths(self, settings: Settings) -> Sequence[float]:
        return (1e3, 1e4, 1e5, 1e6, 5e6, 1e7)

    def sweep_controls(self, sweep: Sweep, settings: Settings) -> Iterator[Control]:
        yield number("record length", ":HORizontal:RECOrdlength", sweep.points)
        yield number("timebase", ":HORizontal:SCAle", sweep.scale)
        yield from self.delay_controls(sweep)


class TektronixMso(_Tektronix):
    """2, 4, 5 and 6 Series MSO."""

    name = "tektronix"
    models = r"(MSO[2456]|LPD6)\d(B|LP)?$"
    vertical_divisions = 10
    width = 2

    def find_abilities(self) -> Abilities:
        channels = int(match[1]) if (match := re.search(r"\d([2468])", self.model)) else 4
        lacks_input = bool(re.match(r"MSO5\dB?$", self.model))
        return Abilities(self.name, channels, not lacks_input, segments=self._has_fast_frame, free_clock=True)

    @property
    def _has_fast_frame(self) -> bool:
        return not self.model.startswith("MSO2")

    def display_control(self, channel: int, on: bool) -> Control:
        return switch(f"CH{channel} display", f":DISplay:GLObal:CH{channel}:STATE", on)

    def channel_controls(self, channel: Channel, scale: float) -> Iterator[Control]:
        name = f"CH{channel.number}"
        bandwidth, accepts = ("20E6", near(20e6, 0)) if channel.bandwidth_limit else ("FULl", None)
        yield Control(f"{name} bandwidth", f":{name}:BANdwidth {bandwidth}", f":{name}:BANdwidth?", accepts)
        yield number(f"{name} added offset", f":{name}:OFFSet", 0, within=0)
        yield from super().channel_controls(channel, scale)

    def trigger_controls(self, trigger: Trigger) -> Iterator[Control]:
        yield from self.edge_controls(trigger, "AUXiliary")
        is_external = trigger.source == "external"
        yield level(
            ":TRIGger:AUXLevel" if is_external else f":TRIGger:A:LEVel:CH{trigger.source}", trigger.level
        )

    def sweep_controls(self, sweep: Sweep, settings: Settings) -> Iterator[Control]:
        rate = next(ladder(settings.sample_rate, (1.25, 2.5, 3.125, 6.25)))
        length = max(round(sweep.scale * self.horizontal_divisions * rate), 1000)
        yield keyword("horizontal mode", ":HORizontal:MODe", "MANual")
        yield number("sampling rate", ":HORizontal:MODe:SAMPLERate", rate)
        yield number("record length", ":HORizontal:MODe:RECOrdlength", length)
        yield from self.delay_controls(sweep)
        if self._has_fast_frame:
            yield switch("FastFrame", ":HORizontal:FASTframe:STATE", settings.segments > 1)
        if settings.segments > 1:
            yield number("number of segments", ":HORizontal:FASTframe:COUNt", settings.segments, within=0)
            yield switch("summary frame", ":HORizontal:FASTframe:SUMFrame:STATE", False)
