"""Tomograms, data and coverage plots into files."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from app.analysis.tomography.experiment import WATER_SPEED, Experiment
from app.errors import EchobenchError
from app.figures import FIGURE_SUFFIXES, save_figure
from app.figures.tomogram import coverage_figure, tomogram_figure
from app.figures.volume import volume_figure
from app.storage import Detail
from app.storage.arrays.write import ARRAY_SUFFIXES
from app.storage.atomic import check_writable
from app.storage.tomography import write_data, write_tomogram
from reconstruction.tomography import Tomogram, TomographySettings

TOMOGRAM_SUFFIXES = (*ARRAY_SUFFIXES, *FIGURE_SUFFIXES)


def check_output(path: Path, suffixes: Sequence[str], *, overwrite: bool) -> None:
    """Refuse a bad output before the work that would fill it."""
    if path.suffix.lower() not in suffixes:
        raise EchobenchError(f"{path} names no format that fits. End it in {' or '.join(suffixes)}.")
    check_writable(path, overwrite=overwrite)


def provenance_of(names: Sequence[str], experiment: Experiment, settings: TomographySettings) -> list[Detail]:
    """Where a tomogram came from: the data's files, and every setting."""
    return [
        *(Detail("Source", "File", name) for name in names),
        Detail("Source", "Data", experiment.description),
        *(
            Detail("Settings", name, str(value))
            for name, value in asdict(settings).items()
            if value is not None
        ),
    ]


def save_tomogram(
    tomogram: Tomogram,
    path: Path,
    *,
    medium_speed: float = WATER_SPEED,
    provenance: Sequence[Detail] = (),
    overwrite: bool = False,
) -> None:
    """Arrays or a figure, by the suffix of `path`."""
    check_output(path, TOMOGRAM_SUFFIXES, overwrite=overwrite)
    if path.suffix.lower() in ARRAY_SUFFIXES:
        write_tomogram(path, tomogram, medium_speed, provenance=provenance, overwrite=overwrite)
    else:
        figure = (tomogram_figure if tomogram.z is None else volume_figure)(tomogram, medium_speed)
        save_figure(figure, path, provenance=provenance, overwrite=overwrite)


def save_experiment(
    experiment: Experiment, path: Path, *, provenance: Sequence[Detail] = (), overwrite: bool = False
) -> None:
    check_output(path, (".npz",), overwrite=overwrite)
    truth = {} if experiment.truth is None else {"truth": experiment.truth}
    write_data(path, experiment.arrays() | truth, provenance=provenance, overwrite=overwrite)


def save_coverage(experiment: Experiment, path: Path, *, overwrite: bool = False) -> None:
    """A figure of where the experiment samples the object's spectrum."""
    save_figure(coverage_figure(experiment.coverage(), experiment.description), path, overwrite=overwrite)
