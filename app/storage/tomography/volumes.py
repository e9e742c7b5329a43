"""The named arrays of tomography in three dimensions."""

import math

from app.storage.arrays.read import NamedArrays
from reconstruction.tomography.pulsed import TwoPlaneData
from reconstruction.tomography.volume import ParallelVolumeData, SphericalData


def read_volume(arrays: NamedArrays) -> ParallelVolumeData | SphericalData | TwoPlaneData | None:
    """The data in a file, or None if they are in two dimensions."""
    match arrays.text("geometry"):
        case "parallel" if "rf" not in arrays and arrays.real("wavelength").size == 1:
            field, angles = arrays.complex("field", finite=False), arrays.real("angles").ravel()
            # A first axis of one may also be that of the frequencies, in two dimensions.
            if field.ndim != 3 or (len(field) == 1 and len(angles) > 1):
                return None
            lengths = {name: arrays.number(name) for name in ("wavelength", "spacing", "distance")}
            return ParallelVolumeData(field=field, angles=angles, **lengths)
        case "spherical":
            return SphericalData(
                scattered=arrays.complex("scattered", finite=False),
                incident=arrays.real("incident"),
                observed=arrays.real("observed"),
                wavelength=arrays.number("wavelength"),
                distance=arrays.number("distance") if "distance" in arrays else math.inf,
            )
        case "two-plane":
            return TwoPlaneData(
                scattered=arrays.real("scattered", finite=False),
                planes=arrays.real("planes").ravel(),
                pulse=arrays.real("pulse"),
                **{name: arrays.number(name) for name in ("spacing", "fs", "speed")},
            )
        case _:
            return None
