"""The demo's steps. They are the calls that `acquire`, `calibrate` and `qri` make."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from app.acquisition import Bench, BenchSettings, Plan, Runner
from app.analysis import (
    calibrate_scans,
    describe_inputs,
    read_scan,
    reconstruct_scan,
    save_outlines,
    save_reference,
    save_result,
)
from app.demo.findings import Finding, Imaged, mould_outlines
from app.demo.picture import demo_figure
from app.errors import EchobenchError
from app.figures import save_figure
from reconstruction.qri import STEEL_REFLECTION, Beam, QriSettings, Reference
from sim_instruments.bench import SimulatedBench
from sim_instruments.tank import PHANTOMS, Probe

_BLOCKS = ("agar4", "agar8", "holes")
_REFERENCE = "reference.npz"

STEPS = 2 * len(_BLOCKS) + 3
"""How often `run_demo` reports a step."""


@dataclass(frozen=True)
class Demo:
    folder: Path
    findings: tuple[Finding, ...]
    picture: Path
    reference: Path
    capture: Path
    """The one to open in the window."""


def run_demo(folder: Path, on_step: Callable[[str], None] = lambda _: None) -> Demo:
    """Write captures, results and a picture into `folder`, or into a new one inside it if it is not empty."""
    folder = _empty_folder(folder)
    _capture(folder, on_step)

    on_step("Calibrating on the plate")
    plate, info = read_scan(folder / "plate.ebc")
    depth = PHANTOMS["plate"].phantom.slabs[0].depth[0]
    reference = calibrate_scans([plate], reflection=STEEL_REFLECTION, depths=[depth])
    save_reference(reference, folder / _REFERENCE, inputs=describe_inputs(info))

    images = []
    for name in _BLOCKS:
        on_step(f"Reconstructing {name}")
        images.append(_reconstruct(folder, name, reference))

    on_step("Drawing")
    picture = folder / "demo.png"
    save_figure(demo_figure(images), picture)
    findings = tuple(finding for image in images for finding in image.findings())
    return Demo(folder, findings, picture, folder / _REFERENCE, folder / "agar8.ebc")


def _empty_folder(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if any(folder.iterdir()):
            names = (folder / f"run-{number}" for number in itertools.count(2))
            folder = next(name for name in names if not name.exists())
            folder.mkdir()
    except OSError as error:
        raise EchobenchError(
            f"The folder {folder} cannot be used: {error.strerror}. Choose another with --out."
        ) from error
    return folder


def _capture(folder: Path, on_step: Callable[[str], None]) -> None:
    with SimulatedBench("water", time_scale=0) as simulated:
        settings = BenchSettings(scope=simulated.scope, sync=simulated.sync)
        with Bench(settings) as bench:
            for name in ("plate", *_BLOCKS):
                on_step(f"Capturing {name}")
                simulated.place(name)
                named = PHANTOMS[name]
                plan = Plan(gate=settings.gate_for(*named.depth), mode="frame")
                Runner(bench, plan, folder / f"{name}.ebc", notes=f"Simulated: {named.description}.").run()


def _reconstruct(folder: Path, name: str, reference: Reference) -> Imaged:
    phantom, settings = PHANTOMS[name].phantom, QriSettings()
    if phantom.rods:
        probe = Probe()
        settings = QriSettings(outlines=mould_outlines(phantom), beam=Beam(probe.waist, probe.focus))
        save_outlines(settings.outlines, folder / f"{name}.outlines.json")
    scan, info = read_scan(folder / f"{name}.ebc")
    result = reconstruct_scan(scan, reference, settings)
    inputs = describe_inputs(info, reference=folder / _REFERENCE)
    save_result(result, scan, folder / f"{name}.qri.npz", inputs=inputs)
    return Imaged(name, phantom, scan, result)
