"""A tomogram as NPZ, HDF5 or MAT."""

from collections.abc import Sequence
from pathlib import Path

from app.storage import Detail
from app.storage.arrays.contents import FileKind, Quantity
from app.storage.arrays.write import write_arrays
from reconstruction.tomography import Tomogram

TOMOGRAM_KIND = FileKind("tomogram", 1)


def write_tomogram(
    path: Path, tomogram: Tomogram, medium_speed: float, *, provenance: Sequence[Detail], overwrite: bool
) -> None:
    length = "m" if tomogram.in_metres else "length"
    arrays = {
        "index": Quantity(tomogram.index),
        "x": Quantity(tomogram.x, length),
        "y": Quantity(tomogram.y, length),
        "speed": Quantity(tomogram.speed(medium_speed), "m/s"),
        "medium_speed": Quantity(medium_speed, "m/s"),
        "method": Quantity(tomogram.method),
        "approximation": Quantity(tomogram.approximation),
        "warnings": Quantity("\n".join(tomogram.warnings)),
    }
    if tomogram.z is not None:
        arrays["z"] = Quantity(tomogram.z, length)
    attenuation = tomogram.attenuation()
    if attenuation is not None and tomogram.wavelength is not None:
        arrays["attenuation"] = Quantity(attenuation, f"dB/{length}")
        arrays["wavelength"] = Quantity(tomogram.wavelength, length)
    arrays |= {f"index_{part.name}": Quantity(part.index) for part in tomogram.parts}
    write_arrays(path, arrays, kind=TOMOGRAM_KIND, provenance=provenance, overwrite=overwrite)
