"""Lu's method (1988, IV.2): Gerchberg-Papoulis extrapolation of the low frequencies that echoes lack."""

from reconstruction.qri.gp.method import estimate_by_gp

__all__ = ["estimate_by_gp"]
