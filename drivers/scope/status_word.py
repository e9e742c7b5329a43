"""Arming for scopes that tell their state in a word, and have no register that remembers it."""

from typing import ClassVar

from drivers.scope.real_time import RealTimeDialect

#: A shot can fall between two polls, so the old "stopped" is not waited out for longer than this.
_LONGEST_OLD_STATE = 1.0


class StatusWordDialect(RealTimeDialect):
    arm_commands: ClassVar[tuple[str, ...]]
    #: The answers to `:TRIGger:STATus?`, in capitals.
    stopped_states: ClassVar[tuple[str, ...]]
    arming_states: ClassVar[tuple[str, ...]]
    armed_states: ClassVar[tuple[str, ...]]

    def start(self) -> bool:
        self.link.write(*self.arm_commands)
        if not self.link.poll(lambda: not self.finished(), min(_LONGEST_OLD_STATE, self.link.timeout)):
            return False
        if not self.link.poll(lambda: self._state() not in self.arming_states, self.link.timeout):
            raise self.did_not_arm()
        return True

    def finished(self) -> bool:
        return self._state() in self.stopped_states

    def _state(self) -> str:
        state = self.link.query(":TRIGger:STATus?").upper()
        if state not in self.stopped_states + self.arming_states + self.armed_states:
            raise self.link.out_of_step(":TRIGger:STATus?", state)
        return state
