"""Arrays in, arrays out: reflection imaging (`reconstruction.qri`) and `reconstruction.tomography`."""

__all__ = ["ReconstructionError"]


class ReconstructionError(ValueError):
    """The data or settings cannot give an image. The message names the cause and the cure."""
