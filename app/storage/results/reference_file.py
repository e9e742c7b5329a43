"""A reference as NPZ: the plain plate form, or that with a version, a target and a wire's beam."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from app.errors import EchobenchError
from app.storage.arrays.contents import FileKind, Quantity
from app.storage.arrays.read import NamedArrays, read_npz
from app.storage.arrays.write import write_arrays
from app.storage.recording import Detail
from reconstruction import ReconstructionError
from reconstruction.qri import Beam, Reference, assess_reference

_KIND = FileKind("reference", 1)


def save_reference(
    reference: Reference,
    path: Path,
    *,
    beam: Beam | None = None,
    inputs: Sequence[Detail] = (),
    overwrite: bool = False,
) -> None:
    """Write `reference`, with the `beam` that its scan showed and the `inputs` that it came from."""
    if path.suffix.lower() != ".npz":
        raise EchobenchError(f"A reference is an NPZ file, so the name {path} must end in .npz.")
    arrays = {
        "rf": Quantity(reference.rf, "V"),
        "fs": Quantity(reference.fs, "Hz"),
        "t0": Quantity(reference.t0, "s"),
        "depth": Quantity(reference.depth, "m"),
        "target": Quantity("wire" if reference.reflection is None else "plate"),
    }
    if reference.reflection is not None:
        arrays["reflection"] = Quantity(reference.reflection, "1")
    if reference.water_speed is not None:
        arrays["water_speed"] = Quantity(reference.water_speed, "m/s")
    if beam is not None:
        arrays |= {"beam_waist": Quantity(beam.waist, "m"), "focus": Quantity(beam.focus, "m")}
    write_arrays(path, arrays, kind=_KIND, provenance=inputs, overwrite=overwrite)


def load_reference(path: Path) -> Reference:
    """The reference in an NPZ file. One that holds no echo is refused."""
    arrays = read_npz(path, kind=_KIND)
    is_wire = "target" in arrays and arrays.text("target") == "wire"
    if "rf" in arrays and "depth" not in arrays and "reflection" not in arrays:
        raise EchobenchError(
            f"{path} is a scan, not a reference: it lacks reflection and depth. "
            "Make a reference from it with echobench calibrate."
        )
    with _naming(arrays):
        reference = Reference(
            np.atleast_2d(arrays.real("rf", ndim=(1, 2))),
            arrays.number("fs"),
            arrays.number("t0"),
            arrays.real("depth").ravel(),
            None if is_wire else arrays.number("reflection"),
            arrays.number("water_speed") if "water_speed" in arrays else None,
        )
        assess_reference(reference)
    return reference


def load_beam(path: Path) -> Beam | None:
    """The beam that is kept with a wire's reference, if one is."""
    arrays = read_npz(path, kind=_KIND)
    if "beam_waist" not in arrays:
        return None
    with _naming(arrays):
        return Beam(arrays.number("beam_waist"), arrays.number("focus"))


@contextmanager
def _naming(arrays: NamedArrays) -> Iterator[None]:
    try:
        yield
    except ReconstructionError as error:
        raise EchobenchError(f"{arrays.path}: {error}") from error
