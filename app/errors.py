"""Failures that the operator can act on, and how any failure is put into words."""

from drivers import InstrumentError
from reconstruction import ReconstructionError
from sim_instruments import SimulatorError


class EchobenchError(Exception):
    """A failure whose message names the cause and the cure."""


EXPECTED_ERRORS = (EchobenchError, InstrumentError, ReconstructionError, SimulatorError, OSError, MemoryError)


def describe(error: BaseException) -> str:
    """One message for the operator, whatever was raised."""
    if isinstance(error, MemoryError):
        return "There is not enough memory for this. Work on fewer lines, a shorter gate or a smaller image."
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    if isinstance(error, EXPECTED_ERRORS):
        return str(error)
    return (
        f"Unexpected {type(error).__name__}: {error}. This is a fault in echobench. "
        "Run again with ECHOBENCH_DEBUG=1 and report what it prints."
    )
