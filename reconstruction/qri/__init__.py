"""Quantitative reflection imaging: from rf echoes and a reference echo to impedance and sound speed."""

from reconstruction.qri.calibration import EchoQuality, assess_reference, calibrate, join_references
from reconstruction.qri.reconstruct import reconstruct
from reconstruction.qri.reference import STEEL_REFLECTION, Reference
from reconstruction.qri.result import Flag, QriResult, Region
from reconstruction.qri.settings import GivenEdge, QriSettings
from reconstruction.qri.water import Water

__all__ = [
    "STEEL_REFLECTION",
    "EchoQuality",
    "Flag",
    "GivenEdge",
    "QriResult",
    "QriSettings",
    "Reference",
    "Region",
    "Water",
    "assess_reference",
    "calibrate",
    "join_references",
    "reconstruct",
]
