import pytest

from app.acquisition import Bench, BenchSettings, Plan, Runner
from app.analysis import calibrate_scans, read_scan, reconstruct_scan
from sim_instruments.bench import SimulatedBench


@pytest.mark.parametrize("scope", ["lecroy", "rigol"])
def test_stray_steps_of_a_retimed_8_bit_line_are_not_edges(scope, tmp_path):
    with SimulatedBench("water", scope=scope, time_scale=0) as simulated:
        settings = BenchSettings(scope=simulated.scope, sync=simulated.sync)
        with Bench(settings) as bench:
            for phantom in ("plate", "agar8"):
                simulated.place(phantom)
                plan = Plan(gate=settings.gate_for(0.095, 0.135), lines=range(54, 74), mode="frame")
                Runner(bench, plan, tmp_path / f"{phantom}.ebc").run()
    plate, block = (read_scan(tmp_path / f"{phantom}.ebc")[0] for phantom in ("plate", "agar8"))
    result = reconstruct_scan(block, calibrate_scans([plate], reflection=0.937))
    assert len(result.edges) == 2 * 20
    assert not result.flags.any()
