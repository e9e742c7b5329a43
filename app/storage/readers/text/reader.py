"""A CSV or text file as scan lines."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from app.storage.faults import MAX_TEXT_BYTES, check_shape, file_size, min_max_record
from app.storage.options import ImportOptions
from app.storage.readers.axes import guess_time_axis
from app.storage.readers.binary import unit_warnings
from app.storage.readers.labels import channel_warnings, choose_channels
from app.storage.readers.text.columns import Column, read_columns
from app.storage.readers.text.decoding import encoding_of
from app.storage.readers.text.header import Header, read_header
from app.storage.readers.text.layout import find_layout
from app.storage.readers.text.own_csv import is_own_csv, read_own_csv
from app.storage.readers.text.table import read_table
from app.storage.readers.text.timing import Axis, count_segments, find_axis, read_timing
from app.storage.readers.traces import Traces, file_details, one_frame
from reconstruction.arrays import Floats

_MOST_CHANNELS = 8
"""More columns than a scope has channels are the lines of a scan."""
_MOST_DETAILS = 30


def read_text(path: Path, options: ImportOptions) -> Traces:
    file_size(path, MAX_TEXT_BYTES)
    with path.open("rb") as file:
        layout = find_layout(path, encoding_of(file.read(1 << 16)))
    header = read_header(layout)
    if header.text("pointformat", "ptfmt").casefold().startswith("env"):
        raise min_max_record()
    table, warnings = read_table(path, layout)
    with np.errstate(all="ignore"):
        if is_own_csv(header):
            return read_own_csv(header, table)
        traces = _traces(table, read_columns(layout, header), header, options)
    return replace(traces, warnings=warnings + traces.warnings)


def _traces(table: Floats, columns: list[Column], header: Header, options: ImportOptions) -> Traces:
    time_axis, warnings = _orientation(table, columns, header, options)
    if time_axis == 1:
        # No scope writes its channels as rows, so these are lines however few they are.
        table, columns, options = table.T, [Column()] * table.shape[1], replace(options, time_axis=1)
    check_shape(1, 1, table.shape[1])
    axis = find_axis(table, columns, header)
    segments = count_segments(table, axis, header)
    chosen, channel_notes = _choose_columns(table, columns, axis, header, options)
    if segments == 1:
        table, end_notes = _without_empty_ends(table, chosen, axis)
        warnings += end_notes
    table = table.reshape(len(table), segments, -1)
    check_shape(1, len(chosen) * segments, table.shape[2])
    timing = read_timing(table, axis, columns, header, options)
    stated_unit = header.text("verticalunits").rpartition(":")[2]
    units = [columns[place] if columns[place].unit else Column(unit=stated_unit) for place in chosen]
    rf = table[chosen] / np.array([1 / (unit.scale("V") or 1) for unit in units])[:, None, None]
    titles = {column.name for column in columns} | {cell for row in header.rows[-1:] for cell in row[1:]}
    settings = dict([pair for pair in header.settings.values() if pair[1] not in titles][:_MOST_DETAILS])
    return one_frame(
        f"{header.maker} text" if header.maker else "Text columns",
        rf.reshape(-1, rf.shape[2]),
        fs=timing.fs,
        t0=timing.t0,
        warnings=(
            *warnings,
            *channel_notes,
            *timing.warnings,
            *(() if units[0].scale("V") else unit_warnings(units[0].unit)),
        ),
        details=file_details({"Channel": columns[chosen[0]].name if len(chosen) == 1 else None, **settings}),
    )


def _orientation(
    table: Floats, columns: list[Column], header: Header, options: ImportOptions
) -> tuple[int, tuple[str, ...]]:
    """0 where time runs down the rows, as it does in all but a bare matrix."""
    if options.time_axis is not None and not header.maker:
        return options.time_axis, ()
    if len(table) <= _MOST_CHANNELS or header.maker:
        return 0, ()
    if table.shape[1] >= min(len(table), 16) and find_axis(table, columns, header) != Axis():
        return 0, ()
    axis, warning = guess_time_axis(table.T.shape, lambda: table.T)
    return axis, (warning,)


def _choose_columns(
    table: Floats, columns: list[Column], axis: Axis, header: Header, options: ImportOptions
) -> tuple[list[int], tuple[str, ...]]:
    places = [place for place in range(len(table)) if place not in (axis.index, axis.time)]
    # Some scopes repeat the times in front of each channel.
    places = [
        place for place in places if not (columns[place].is_named_time or columns[place].scale("s"))
    ] or places
    names = [columns[place].name or str(number) for number, place in enumerate(places, 1)]
    are_channels = header.maker or re.match(r"(?i)ch|kanal|c\d|d\d", names[0])
    are_lines = all(re.fullmatch(r"(?i)(scan\W?)?line[\W_]?\d+", name) for name in names)
    is_scan = are_lines or options.time_axis is not None or len(places) > _MOST_CHANNELS
    if is_scan and not are_channels and not options.channel:
        return places, ()
    chosen = [places[number] for number in choose_channels(names, options)]
    if any(columns[place].is_min_max for place in chosen):
        raise min_max_record()
    return chosen, channel_warnings(names, options)


def _without_empty_ends(table: Floats, chosen: list[int], axis: Axis) -> tuple[Floats, tuple[str, ...]]:
    """A scope leaves the cells empty where its screen reaches past its record."""
    if axis == Axis() or not np.isnan(table[chosen[0], [0, -1]]).any():
        return table, ()
    filled = np.flatnonzero(~np.isnan(table[chosen]).all(axis=0))
    kept = table[:, filled[0] : filled[-1] + 1] if len(filled) else table
    lost = table.shape[1] - kept.shape[1]
    return kept, (f"{lost:,} rows at its ends have empty cells, and were left out.",) if lost else ()
