"""Fitting a plan to the bench that is connected."""

from dataclasses import dataclass, replace

from app.acquisition.bench import Bench, Scanner
from app.acquisition.errors import AcquisitionError, FrameModeError
from app.acquisition.settings import BenchSettings, Mode, Plan
from app.units import format_quantity


@dataclass(frozen=True)
class Target:
    """What shots are taken of, with nothing left open."""

    settings: BenchSettings
    gate: tuple[float, float]
    lines: range
    mode: Mode
    scanner: Scanner | None

    def position(self, line: int) -> float:
        """Metres from the middle of the probe, or from line 0 where there is no scanner."""
        middle = (self.scanner.lines - 1) / 2 if self.scanner else 0
        return (line - middle) * self.settings.pitch


def aim(bench: Bench, settings: BenchSettings, plan: Plan) -> Target:
    """The target of `plan`, if this bench can take it."""
    scanner = bench.scanner
    if plan.gate is None:
        raise AcquisitionError(
            "The run has no gate. Give one, such as --gate 130us:180us or --depth 95:135mm."
        )
    # Replacing the lines checks the size of the run again.
    lines = replace(plan, lines=plan.lines or range(scanner.lines if scanner else 1)).lines
    assert lines is not None
    if scanner:
        _check_against(scanner, settings, plan.gate, lines)
    if plan.mode == "frame" and not bench.has_frame_mode:
        lack = "a scope with memory for a whole sweep" if scanner else "a sync box"
        raise FrameModeError(f"Frame mode needs {lack}. Use line mode.")
    one_line = scanner is not None and scanner.lines == 1
    return Target(settings, plan.gate, lines, "line" if one_line else plan.mode, scanner)


def _check_against(
    scanner: Scanner, settings: BenchSettings, gate: tuple[float, float], lines: range
) -> None:
    if lines.stop > scanner.lines:
        raise AcquisitionError(
            f"The scanner has {scanner.lines} lines, so there is no line {lines.stop - 1}. "
            f"Choose lines within 0:{scanner.lines}."
        )
    # The box's clock is good to 1 %. A scanner of one line has a whole frame to listen.
    period = scanner.line_period if scanner.lines > 1 else scanner.frame_period
    if gate[1] > 1.01 * period or gate[0] < -period or gate[1] <= 0:
        start, stop, listening = (format_quantity(time, "s") for time in (*gate, period))
        raise AcquisitionError(
            f"The gate {start} to {stop} lies outside the record: the scanner sends its next line after "
            f"{listening}, which is {period * settings.sound_speed / 2 * 1e3:.0f} mm of water. "
            "Choose a gate within that."
        )
