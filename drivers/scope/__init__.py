"""Oscilloscopes through pyvisa, behind one interface. Start with `open_scope`.

Every dialect has met only echobench's simulators; docs/instruments.md says what is unconfirmed.
"""

from drivers.scope.errors import (
    BadRecordError,
    CancelledError,
    LinkLostError,
    NoTriggerError,
    ScopeError,
    SettingsChangedError,
    ShotLostError,
    UnsupportedError,
)
from drivers.scope.listing import Listed, list_instruments
from drivers.scope.model import Abilities, Channel, Identity, Record, Settings, Setup, Shot, Trigger
from drivers.scope.profile import profile_template
from drivers.scope.scope import Scope, open_scope

__all__ = [
    "Abilities",
    "BadRecordError",
    "CancelledError",
    "Channel",
    "Identity",
    "LinkLostError",
    "Listed",
    "NoTriggerError",
    "Record",
    "Scope",
    "ScopeError",
    "Settings",
    "SettingsChangedError",
    "Setup",
    "Shot",
    "ShotLostError",
    "Trigger",
    "UnsupportedError",
    "list_instruments",
    "open_scope",
    "profile_template",
]
