"""How taking lines can fail, beyond what the drivers raise."""

from app.errors import EchobenchError


class AcquisitionError(EchobenchError):
    """The settings, the plan or the bench do not allow the run."""


class FrameModeError(AcquisitionError):
    """This bench cannot take a frame at once, though it can take it line by line."""


class DoubtfulShotError(AcquisitionError):
    """A shot may not hold the lines that it was taken for. It is discarded, and another may succeed."""


class MiscountError(DoubtfulShotError):
    """The sync box lost count in this shot's frame or in that of the shot before."""


class StoppedError(AcquisitionError):
    """The operator asked to stop."""
