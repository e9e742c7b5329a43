"""The Ultrasound File Format of the UltraSound ToolBox (USTB), which lives in HDF5."""

import math
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.storage.faults import FileFaultError, damaged
from app.storage.options import Choice, ImportOptions, OptionNeededError
from app.storage.readers.own_record import with_own_record
from app.storage.readers.traces import Traces, file_details, rate_of
from app.storage.readers.variables import Variable, Variables

_CHANNEL_DATA, _BEAMFORMED = "uff.channel_data", "uff.beamformed_data"
_TISSUE_SPEED = 1540.0


def uff_objects(variables: Variables) -> list[str]:
    """The groups that hold samples, channel data first."""
    classes = {each.owner: variables.text(each.name) for each in variables if each.key == "class"}
    return [name for kind in (_CHANNEL_DATA, _BEAMFORMED) for name in classes if classes[name] == kind]


def read_uff(variables: Variables, options: ImportOptions) -> Traces:
    name = _choose(variables, options)
    if f"{name}/data/imag" in variables.by_name or variables.number(f"{name}/modulation_frequency"):
        raise FileFaultError(f"{name} is complex (IQ), not rf. Save the real rf samples.")
    data = _field(variables, f"{name}/data")
    is_channel_data = variables.text(f"{name}/class") == _CHANNEL_DATA
    traces = (_channel_data if is_channel_data else _beamformed)(variables, name, data)
    return with_own_record(traces, variables, f"{name}/echobench/")


def _choose(variables: Variables, options: ImportOptions) -> str:
    names = uff_objects(variables)
    if options.var:
        wanted = options.var.strip("/").removesuffix("/data")
        found, problem = [name for name in names if name == wanted], f"It holds no data named {options.var}."
    else:
        found = [name for name in names if variables.text(f"{name}/class") == _CHANNEL_DATA] or names
        problem = f"It holds {len(found)} sets of data."
    if len(found) != 1:
        raise OptionNeededError(problem, "var", tuple(Choice(name, name) for name in names))
    return found[0]


def _field(variables: Variables, name: str) -> Variable:
    variable = variables.by_name.get(name)
    if variable is None or not variable.is_real or not variable.size:
        raise damaged(f"it lacks {name}")
    return variable


def _channel_data(variables: Variables, name: str, data: Variable) -> Traces:
    """Channels are lines and each transmit is a frame. With a single channel, the transmits are the lines."""
    if not 1 <= len(data.shape) <= 4:
        raise damaged(f"{data.name} has {len(data.shape)} axes")
    frames, waves, channels, samples = (1, 1, 1, *data.shape)[-4:]
    count, lines = (frames, waves) if channels == 1 else (frames * waves, channels)

    def read(index: int) -> NDArray[Any]:
        if count == 1 or not data.layer_readers:
            values, place = data.read(), index
        else:
            layer, place = divmod(index, count // data.shape[0])
            values = data.layer_readers[0](layer)
        return np.asarray(values.reshape(-1, lines, samples)[place])

    geometry = variables.by_name.get(f"{name}/probe/geometry")
    x = None
    if geometry and geometry.is_real and channels == lines and geometry.shape in ((7, lines), (lines, 7)):
        elements = variables.in_si(geometry, "m").reshape(geometry.shape)
        x = elements[0] if geometry.shape[0] == 7 else elements[:, 0]
    warnings: tuple[str, ...] = ()
    if waves > 1 and channels > 1:
        warnings = (
            f"Each of its {waves} transmits is a frame, whose lines are the channels before beamforming.",
        )
    return Traces(
        format="UFF channel data",
        shape=(count, lines, samples),
        read=read,
        fs=variables.number(f"{name}/sampling_frequency"),
        t0=variables.number(f"{name}/initial_time"),
        x=x,
        warnings=warnings,
        details=file_details({"Object": name, "Sound speed (m/s)": variables.number(f"{name}/sound_speed")}),
    )


def _beamformed(variables: Variables, name: str, data: Variable) -> Traces:
    """Real rf on a linear scan. Depth goes back to time by the speed that the beamformer took."""
    if variables.text(f"{name}/scan/class") != "uff.linear_scan":
        raise FileFaultError(f"{name} is not on a linear scan. Save its channel data, or a linear scan.")
    x, z = (variables.in_si(_field(variables, f"{name}/scan/{axis}_axis"), "m") for axis in "xz")
    pixels = len(x) * len(z)
    if pixels not in data.shape[:1] + data.shape[-1:] or len(z) < 2:
        raise damaged(f"{data.name} does not fit its scan")
    step = float(z[-1] - z[0]) / (len(z) - 1)
    if np.abs(np.diff(z) - step).max() > 0.05 * abs(step):
        raise FileFaultError(f"The depths of {name} are uneven. Beamform onto even ones.")
    stated = (each for each in variables if each.key == "soundspeed" and each.name.startswith(f"{name}/"))
    speed = next((variables.number(each.name) for each in stated), None) or _TISSUE_SPEED
    whole = cache(lambda: data.read() if data.shape[-1] == pixels else data.read().T)
    return Traces(
        format="UFF beamformed data",
        shape=(math.prod(data.shape) // pixels, len(x), len(z)),
        read=lambda index: whole().reshape(-1, len(x), len(z))[index],
        fs=rate_of(2 * step / speed),
        t0=2 * float(z[0]) / speed,
        x=x,
        warnings=(f"Its depths were turned into times at {speed:g} m/s.",),
        details=file_details({"Object": name}),
    )
