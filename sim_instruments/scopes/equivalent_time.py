"""A storage scope like the thesis's: 10 bits, 501 points, two memories, one sample every two triggers.

Its commands are echobench's own. Like the instruments of its day it has no *IDN?, and is slow to answer.
"""

import math

import numpy as np
from numpy.typing import NDArray

from sim_instruments.inputs import Signal, wired_to
from sim_instruments.scopes.instrument import Instrument
from sim_instruments.scopes.syntax import Call, CommandError, parse_number, parse_word

_POINTS = 501
_TRIGGERS_A_SAMPLE = 2
_MIDDLE_CODE, _TOP_CODE, _CODES_A_DIVISION = 512, 1023, 125
_DELAY_STEP = 10e-9
_MEMORIES = ("A", "B")
#: Longer than the 50 ms that pyvisa-py lets an adapter wait.
_SEND_LATENCY = 0.08


class EquivalentTimeScope(Instrument):
    channels = 2
    has_channel_settings = False

    def define(self) -> None:
        self._memories: dict[str, NDArray[np.float64]] = {}
        self._target: str | None = None
        self._samples: list[float] = []
        self._triggers_seen, self._last_trigger, self._just_started = 0, 0.0, False
        self.add_action("WHO?", lambda: "ECHOBENCH ET-501 SIMULATED")
        self.add_count("INPUT", "input", 1, (1, self.channels))
        self.add_word("COUPLE", "coupling", "DC", "AC")
        self.add_word("FILTER", "filter", "OFF", "ON")
        self.add_number("VOLTS", "scale", 1, (2e-3, 10), digits=3)
        self.add_number("CENTRE", "offset", 0, (-10, 10), digits=4)
        self.add_number("SWEEP", "timebase", 1e-6, (5e-9, 1), digits=3)
        self.add_number("DELAY", "delay", 0, (0, 1))
        self.commands.add("DELAY", self._set_delay)
        self.add_word("SYNC", "source", "IN1", "IN2", "EXT")
        self.add_word("EDGE", "slope", "UP", "DOWN")
        self.add_number("LEVEL", "level", 0, (-5, 5), digits=3)
        self.add_word("FORM", "form", "TEXT", "WORDS", "BARE")
        self.commands.add("TAKE", self._take)
        self.add_action("HALT", self._halt)
        self.add_action("BUSY?", lambda: self.show_flag(self._is_busy()))
        self.add_action("TAKEN?", lambda: str(len(self._samples)))
        self.commands.add("SEND?", self._send)
        self.add_action("FAULT?", lambda: self.errors.popleft().text.upper() if self.errors else "NONE")

    def reset(self) -> None:
        super().reset()
        self._memories.clear()
        self._halt()

    def go_away(self, *, breaks_link: bool) -> None:
        # The computer is connected to the adapter, which stays up when the scope does not.
        super().go_away(breaks_link=False)

    def status_byte(self) -> int:
        """Bit 0: no record is under way."""
        return int(not self._is_busy())

    def _is_busy(self) -> bool:
        # Even where the bench waits for nothing, a record is seen to be under way once.
        is_fresh, self._just_started = self._just_started, False
        return is_fresh or self._target is not None

    def _set_delay(self, call: Call) -> None:
        delay = min(max(parse_number(call.argument()), 0), 1)
        self.panel.set("delay", round(delay / _DELAY_STEP) * _DELAY_STEP)

    def show_number(self, value: float) -> str:
        return f"{value:.8E}"

    def _take(self, call: Call) -> None:
        memory = parse_word(call.argument(), _MEMORIES)
        if not self.spend("arm-ignored"):
            self._memories.pop(memory, None)
            self._target, self._samples, self._triggers_seen = memory, [], 0
            self._last_trigger, self._just_started = self.inputs.clock.now(), True
        if self.spend("stop-pressed"):
            self._halt()

    def _halt(self) -> None:
        self._target = None

    def advance(self) -> None:
        if self._target is None:
            return
        for run in self._runs_of_one_line(self._new_sampling_triggers()):
            self._sample(run[0], len(run))
        if len(self._samples) == _POINTS:
            self._memories[self._target], memory, self._target = np.array(self._samples), self._target, None
            self.strike()
            if "no-waveform" in self.struck:
                self._memories.pop(memory, None)

    def _signal(self, connector: int | str) -> Signal:
        return wired_to(connector, channels=self.channels, external=True)

    def _new_sampling_triggers(self) -> list[float]:
        source, level = self.panel.word("source"), self.panel.number("level")
        signal = self._signal("external" if source == "EXT" else int(source[-1]))
        rising = self.panel.word("slope") == "UP"
        sweep_end = self.panel.number("delay") + 10 * self.panel.number("timebase")
        found = []
        while self._triggers_seen < _POINTS * _TRIGGERS_A_SAMPLE:
            trigger = self.inputs.trigger(signal, self._last_trigger + sweep_end, level=level, rising=rising)
            if trigger is None:
                break
            self._last_trigger, self._triggers_seen = trigger, self._triggers_seen + 1
            if self._triggers_seen % _TRIGGERS_A_SAMPLE == 0:
                found.append(trigger)
        return found

    def _runs_of_one_line(self, triggers: list[float]) -> list[list[float]]:
        """Triggers whole frames apart see the same echoes, so their samples can be worked out together."""
        runs: list[list[float]] = []
        period = self.inputs.scanner.frame_period
        for trigger in triggers:
            if runs and abs(math.remainder(trigger - runs[-1][-1], period)) < 1e-6:
                runs[-1].append(trigger)
            else:
                runs.append([trigger])
        return runs

    def _sample(self, trigger: float, count: int) -> None:
        interval = 10 * self.panel.number("timebase") / (_POINTS - 1)
        t0 = self.panel.number("delay") + len(self._samples) * interval
        volts = self.inputs.voltage(self._signal(self.panel.whole("input")), trigger, t0, interval, count)
        divisions = (volts - self.panel.number("offset")) / self.panel.number("scale")
        self._samples += np.clip(np.rint(divisions * _CODES_A_DIVISION) + _MIDDLE_CODE, 0, _TOP_CODE).tolist()

    def _send(self, call: Call) -> bytes:
        codes = self._memories.get(parse_word(call.argument(), _MEMORIES))
        if codes is None:
            raise CommandError(-230, "Memory is empty")
        self.reply.latency = _SEND_LATENCY
        if self.panel.word("form") == "TEXT":
            return ",".join(f"{code:.0f}" for code in codes).encode()
        payload = codes.astype(">u2").tobytes()
        return payload if self.panel.word("form") == "BARE" else self.data_block(payload)
