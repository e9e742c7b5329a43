"""A water tank, a scanner and instruments that answer on real links, all on 127.0.0.1."""

__all__ = ["SimulatorError"]


class SimulatorError(Exception):
    """The simulated bench cannot be set up as asked."""
