"""Drivers for oscilloscopes (`drivers.scope`) and the sync box (`drivers.sync`)."""

__all__ = ["InstrumentError"]


class InstrumentError(Exception):
    """An instrument failed, refused or did not answer. The message names the device."""
