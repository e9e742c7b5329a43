"""What `qri` prints, for one scan and for many."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from rich.table import Table

from app.cli.output import console, print_error, print_json, print_warning, progress_bar
from app.errors import EchobenchError

if TYPE_CHECKING:
    from app.analysis.batch import Outcome, QriJob
    from reconstruction.qri import QriResult

_MOST_EDGES_LISTED = 12


def report_result(result: "QriResult", warnings: Sequence[str], output: Path, *, as_json: bool) -> None:
    from app.analysis import summarise
    from app.storage.results.outline_file import outline_record

    summary = summarise(result)
    rounds = None if result.convergence is None else len(result.convergence)
    for warning in warnings:
        print_warning(warning)
    if as_json:
        regions = [vars(each) | {"outline": outline_record(each.outline)} for each in result.regions]
        details = {
            "density": result.density,
            "rounds": rounds,
            "regions": regions,
            "warnings": list(warnings),
        }
        print_json({"output": output} | vars(summary) | details)
        return
    counts = f"{_counted(summary.lines, 'line')}, {_counted(summary.edges, 'edge')}"
    console.print(f"Wrote {output}: {counts}" + (f", {_counted(rounds, 'round')}." if rounds else "."))
    if summary.lines == 1 and summary.edges <= _MOST_EDGES_LISTED:
        for _, time, reflection in result.edges:
            way = "Rising" if reflection > 0 else "Falling"
            console.print(f"{way} edge at {time * 1e6:.3f} µs, reflection {reflection:+.4f}.")
    for number, region in enumerate(result.regions, start=1):
        shape = type(region.outline).__name__.lower()
        flags = result.flags[region.outline.crossings(result.x)[:, 0] < math.inf]
        doubt = f" ({(flags != 0).sum()} of its {len(flags)} lines are flagged)" if flags.any() else ""
        value = f"{region.impedance:.5f} ± {region.sigma:.5f}"
        console.print(f"Region {number}, {shape}: impedance {value}{doubt}.")
    if summary.impedance is not None:
        console.print(
            f"Median of the object: impedance {summary.impedance:.4f} times water's, "
            f"or {summary.speed:.0f} m/s if its density is {result.density:.0f} kg/m³."
        )
    if summary.flags:
        reasons = ", ".join(f"{words} {count}" for words, count in summary.flags.items())
        console.print(
            f"Flagged: {max(summary.flagged, *summary.flags.values())} of {summary.lines} ({reasons})."
        )
    else:
        console.print("No line is flagged.")


def report_batch(job: "QriJob", sources: Sequence[Path], folder: Path, suffix: str, *, as_json: bool) -> None:
    from app.analysis.batch import TABLE_NAME, list_scans, run_batch, save_table
    from app.analysis.saving import check_output

    scans = list_scans(sources)
    folder.mkdir(parents=True, exist_ok=True)
    check_output(folder / TABLE_NAME, [".csv"], inputs=scans, overwrite=job.overwrite)
    outcomes = []
    try:
        with progress_bar() as bar:
            for outcome in bar.track(run_batch(job, scans, folder, suffix), len(scans), description="QRI"):
                outcomes.append(outcome)
                _announce(outcome, as_json)
    finally:
        # An interrupted batch still says what it did.
        save_table(outcomes, folder / TABLE_NAME, overwrite=job.overwrite)
    if not as_json:
        console.print(_table(outcomes))
        console.print(f"Wrote {folder / TABLE_NAME}.")
    if failed := sum(bool(outcome.error) for outcome in outcomes):
        raise EchobenchError(f"{failed} of {len(scans)} scans failed. {folder / TABLE_NAME} says why.")


def _announce(outcome: "Outcome", as_json: bool) -> None:
    for warning in outcome.warnings:
        print_warning(f"{outcome.scan}: {warning}")
    if outcome.error:
        print_error(
            outcome.error if str(outcome.scan) in outcome.error else f"{outcome.scan}: {outcome.error}"
        )
    if as_json:
        record = {"scan": outcome.scan, "output": outcome.output, "error": outcome.error or None}
        print_json(
            record | (vars(outcome.summary) if outcome.summary else {}) | {"warnings": outcome.warnings}
        )


def _table(outcomes: Sequence["Outcome"]) -> Table:
    table = Table(box=None)
    table.add_column("Scan", overflow="fold")
    for heading in ("Lines", "Edges", "Flagged", "Impedance", "Speed (m/s)"):
        table.add_column(heading, justify="right")
    for outcome in outcomes:
        if not (summary := outcome.summary):
            table.add_row(outcome.scan.name, "failed")
            continue
        values = [f"{summary.impedance:.4f}", f"{summary.speed:.0f}"] if summary.impedance else ["-", "-"]
        table.add_row(
            outcome.scan.name, str(summary.lines), str(summary.edges), str(summary.flagged), *values
        )
    return table


def _counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'s' * (count != 1)}"
