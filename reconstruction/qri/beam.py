"""The probe's focused beam."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Beam:
    waist: float
    focus: float
