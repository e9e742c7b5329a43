"""Outlined regions beside the line-by-line methods, on blocks with six holes.

    python -m tests.benchmarks.regions [DRAWS]

Each draw has its own probe (2.2 to 5 MHz, either polarity), beam, material and holes, and outlines that are
off by up to 0.3 mm. `tank` is the simulator; `born` is a sum over the area, with plates at three depths.
"""

import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from app.analysis import load_outlines, propose_outlines
from reconstruction.qri import Beam
from sim_instruments.tank import Material, Probe
from tests.app.analysis.scans import as_scan
from tests.reconstruction.qri import cases
from tests.reconstruction.qri.born import shoot_born
from tests.reconstruction.qri.phantoms import block_with_holes, drawn, image_error, shoot

SHARED = Path(__file__).resolve().parents[3] / "shared"


def draw(model, seed):
    random = np.random.default_rng(seed)
    centre, bandwidth, waist = random.uniform([2.2e6, 0.45, 0.8e-3], [5e6, 0.85, 1.4e-3])
    bodies = block_with_holes(random, Material(random.uniform(1495, 1540), random.uniform(998, 1040)))
    if model == "tank":
        probe = Probe(frequency=centre, bandwidth=bandwidth, amplitude=random.choice([-1, 1]), waist=waist)
        return shoot(bodies, probe, seed=seed), drawn(bodies, random)
    step = random.choice([-1, 1]) * random.uniform(0.015, 0.05)
    shot = shoot_born(bodies, step, random, centre=centre, bandwidth=bandwidth, waist=waist)
    return shot, drawn(bodies, random)


def measure(shot, outlines):
    ways = {
        "gp": {"method": "gp"},
        "fit": {},
        "regions": {"outlines": outlines, "beam": shot.beam},
        "regions, no beam": {"outlines": outlines},
        "regions, proposed": {"outlines": propose_outlines(as_scan(shot), shot.reference), "beam": shot.beam},
    }
    for name, settings in ways.items():
        start = time.process_time()
        result = shot.reconstruct(**settings)
        yield name, image_error(result.impedance, shot.truth), time.process_time() - start


def report(title, trials):
    print(f"\n{title}")
    print(f"{'':20}{'median error':>14}{'worst':>8}{'over 0.08':>11}{'median CPU s':>14}{'worst':>7}")
    for runs in zip(*(list(measure(*trial)) for trial in trials), strict=True):
        names, errors, seconds = zip(*runs, strict=True)
        print(
            f"{names[0]:20}{np.median(errors):14.4f}{max(errors):8.4f}{sum(np.array(errors) > 0.08):11}"
            f"{np.median(seconds):14.2f}{max(seconds):7.2f}",
            flush=True,
        )


def main(draws=6):
    if SHARED.is_dir():
        shot = replace(cases.load(SHARED, "holes"), beam=Beam(1e-3, 0.115))
        report("The outside case", [(shot, load_outlines(SHARED / "qri-cases" / "holes.outlines.json"))])
    for model in ("tank", "born"):
        report(f"{draws} draws of {model}", (draw(model, seed) for seed in range(draws)))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
