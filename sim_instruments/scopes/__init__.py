"""Oscilloscopes with state, each with its real model's dialect and quirks, on TCP ports of 127.0.0.1.

They share no code with the drivers that they are there to check.
"""

from sim_instruments.scopes.catalogue import SCOPES, start_scope
from sim_instruments.scopes.faults import FAULTS
from sim_instruments.scopes.server import SimulatedScope

__all__ = ["FAULTS", "SCOPES", "SimulatedScope", "start_scope"]
