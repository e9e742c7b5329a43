"""A QRI result as NPZ, HDF5, MAT or CSV."""

import csv
import json
from collections.abc import Sequence
from dataclasses import asdict, fields
from pathlib import Path

import numpy as np

from app.storage.arrays.contents import FileKind, Quantity
from app.storage.arrays.write import file_header, write_arrays
from app.storage.atomic import atomic_write
from app.storage.recording import Detail
from app.storage.results.outline_file import outline_record
from app.storage.spreadsheet import text_cell
from reconstruction.arrays import Integers
from reconstruction.qri import Flag, QriResult, QriSettings

_KIND = FileKind("QRI result", 1)
_FLAG_KEY = ", ".join(f"{flag.value} {flag.describe()}" for flag in Flag)
_CSV_COLUMNS = "line,x_m,time_s,depth_m,impedance,sigma,speed_m_per_s,flags"


def settings_text(settings: QriSettings) -> str:
    """All the settings as JSON, in SI units."""
    record = {field.name: getattr(settings, field.name) for field in fields(settings)}
    record["edges"] = {int(row): edges for row, edges in settings.edges.items()}
    record["outlines"] = [outline_record(outline) for outline in settings.outlines]
    record["beam"] = asdict(settings.beam) if settings.beam else None
    return json.dumps(record, default=float)


def write_result(
    result: QriResult, line: Integers, path: Path, *, inputs: Sequence[Detail], overwrite: bool
) -> None:
    """Write `result` in the format that the suffix names. `line` holds the scanner's number of each row."""
    if path.suffix.lower() == ".csv":
        with atomic_write(path, overwrite=overwrite) as partial:
            _write_csv(result, line, partial, file_header(_KIND, inputs, ""))
    else:
        arrays = _arrays(result, line)
        write_arrays(path, arrays, kind=_KIND, provenance=inputs, overwrite=overwrite)


def _arrays(result: QriResult, line: Integers) -> dict[str, Quantity]:
    arrays = {
        "time": Quantity(result.time, "s"),
        "x": Quantity(result.x, "m"),
        "line": Quantity(line),
        "impedance": Quantity(result.impedance, "1"),
        "sigma": Quantity(result.sigma, "1"),
        "speed": Quantity(result.speed, "m/s"),
        "depth": Quantity(result.depth, "m"),
        "edges": Quantity(result.edges, "row, s, 1"),
        "flags": Quantity(result.flags),
        "flag_key": Quantity(_FLAG_KEY),
        "residual": Quantity(result.residual, "1"),
        "noise": Quantity(result.noise, "V"),
        "density": Quantity(result.density, "kg/m^3"),
        "water_speed": Quantity(result.settings.water.speed, "m/s"),
        "absolute": Quantity(int(result.absolute)),
        "settings": Quantity(settings_text(result.settings)),
    }
    if result.convergence is not None:
        arrays["convergence"] = Quantity(result.convergence, "1")
    if result.regions:
        outlines = [outline_record(region.outline) for region in result.regions]
        arrays["region_outlines"] = Quantity(json.dumps(outlines, default=float))
        arrays["region_impedance"] = Quantity([region.impedance for region in result.regions], "1")
        arrays["region_sigma"] = Quantity([region.sigma for region in result.regions], "1")
    return arrays


def _write_csv(result: QriResult, line: Integers, path: Path, header: dict[str, str | int]) -> None:
    """One row a sample, below remarks that begin with `#`."""
    remarks = header | {
        "settings": settings_text(result.settings),
        "density": f"{result.density:g} kg/m^3 assumed for speed and depth",
        "flags": _FLAG_KEY,
    }
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        for name, text in remarks.items():
            writer.writerows([f"# {name}", text_cell(row)] for row in str(text).splitlines())
        file.write(_CSV_COLUMNS + "\n")
        for row, number in enumerate(line):
            columns = [
                result.time,
                result.depth[row],
                result.impedance[row],
                result.sigma[row],
                result.speed[row],
            ]
            layout = f"{number},{result.x[row]:.9g},%.12g,%.9g,%.9g,%.9g,%.9g,{result.flags[row]}"
            np.savetxt(file, np.column_stack(columns), fmt=layout)
