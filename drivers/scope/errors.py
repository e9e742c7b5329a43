"""How a scope can fail. Every message names the device."""

from drivers import InstrumentError


class ScopeError(InstrumentError):
    """The scope cannot be used as it is."""


class UnsupportedError(ScopeError):
    """This scope cannot do what was asked. Other settings may work."""


class CancelledError(ScopeError):
    """The caller's `cancel` event ended a wait."""


class ShotLostError(ScopeError):
    """This shot is lost, but after `Scope.reconnect` the next may succeed."""


class LinkLostError(ShotLostError):
    """The scope cannot be reached, fell silent, or answers out of step."""


class BadRecordError(ShotLostError):
    """The record is empty, short, or not the one that was set up."""


class SettingsChangedError(ShotLostError):
    """A knob was turned, the scope restarted, or another program is using it."""


class NoTriggerError(ShotLostError):
    """The scope was armed, but its triggers did not come."""
