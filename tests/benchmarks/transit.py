"""Speed and density of the `dense` phantom, captured through simulated scopes, beside QRI's speed alone.

python -m tests.benchmarks.transit
"""

import tempfile
from pathlib import Path

import numpy as np

from app.acquisition import Bench, BenchSettings, Plan, Runner
from app.analysis import calibrate_scans, read_scan, reconstruct_scan, summarise
from app.analysis.transit import measure_speed
from reconstruction.qri import STEEL_REFLECTION, QriSettings
from sim_instruments.bench import SimulatedBench
from sim_instruments.tank import PHANTOMS

SCOPES = ("keysight", "tektronix", "rigol", "siglent", "lecroy")
RUNS = {"plate": range(60, 68), "dense": range(40, 88), "reflector": range(40, 88)}


def capture(scope, seed, folder):
    with SimulatedBench("water", scope=scope, time_scale=0, seed=seed) as simulated:
        settings = BenchSettings(scope=simulated.scope, sync=simulated.sync)
        with Bench(settings) as bench:
            for name, lines in RUNS.items():
                simulated.place(name)
                plan = Plan(gate=settings.gate_for(*PHANTOMS[name].depth), lines=lines)
                Runner(bench, plan, folder / f"{name}.ebc", overwrite=True).run()
    return [read_scan(folder / f"{name}.ebc")[0] for name in RUNS]


def main():
    true = PHANTOMS["dense"].phantom.slabs[0].material
    print("Errors. Targets: speed 2 m/s, density 0.3 %.")
    print(
        "scope      sound lines   speed: object, worst line   density: object, worst line   QRI's speed alone"
    )
    for seed, scope in enumerate(SCOPES):
        with tempfile.TemporaryDirectory() as folder:
            plate, scan, without = capture(scope, seed, Path(folder))
        reference = calibrate_scans([plate], reflection=STEEL_REFLECTION)
        result = measure_speed(scan, without, reference)
        sound = result.transit.flags == 0
        speed = np.abs(result.transit.speed[sound] - true.speed).max()
        density = np.nanmax(np.abs(result.transit.density[sound] / true.density - 1))
        alone = summarise(reconstruct_scan(scan, reference, QriSettings(gate=(130e-6, 175e-6)))).speed
        print(
            f"{scope:10} {sound.sum():11} {result.speed[0] - true.speed:+15.2f} {speed:7.2f} m/s"
            f"{result.density[0] / true.density - 1:+20.3%} {density:10.3%} {alone - true.speed:+15.1f} m/s"
        )


if __name__ == "__main__":
    main()
