"""From scans to results: the calls that the window and the command line share."""

from app.analysis.imaging import (
    LineSummary,
    beam_from_wire,
    calibrate_scans,
    propose_outlines,
    reconstruct_scan,
    summarise_line,
)
from app.analysis.inputs import describe_inputs, read_scan
from app.analysis.saving import RESULT_SUFFIXES, save_bmode, save_result
from app.analysis.summary import Summary, summarise
from app.figures.pictures import Picture, bmode_picture, qri_picture
from app.storage.results import load_beam, load_outlines, load_reference, save_outlines, save_reference

__all__ = [
    "RESULT_SUFFIXES",
    "LineSummary",
    "Picture",
    "Summary",
    "beam_from_wire",
    "bmode_picture",
    "calibrate_scans",
    "describe_inputs",
    "load_beam",
    "load_outlines",
    "load_reference",
    "propose_outlines",
    "qri_picture",
    "read_scan",
    "reconstruct_scan",
    "save_bmode",
    "save_outlines",
    "save_reference",
    "save_result",
    "summarise",
    "summarise_line",
]
