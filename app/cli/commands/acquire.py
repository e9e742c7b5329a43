"""`echobench acquire`: capture lines from the bench into a file."""

from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from app.cli.options import Json, Overwrite, Span, lines_option, quantity_option, span_option
from app.errors import EchobenchError

if TYPE_CHECKING:
    from app.acquisition import Preset

_WHAT = {"rich_help_panel": "What to take"}
_BENCH = {"rich_help_panel": "The bench"}


class ModeName(StrEnum):
    LINE = "line"
    FRAME = "frame"


def _option(name: str, metavar: str, help: str, panel: dict[str, Any], **limits: Any) -> Any:
    return typer.Option(name, metavar=metavar, help=help, **panel, **limits)


def command(
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="X.ebc", help="The capture to write.")
    ] = None,
    resume: Annotated[
        Path | None, typer.Option(metavar="X.ebc", help="Take the lines that this capture lacks.")
    ] = None,
    notes: Annotated[str | None, typer.Option(help="Your own words, kept in the capture.")] = None,
    lines: Annotated[
        range | None, lines_option("--lines", "Lines A up to B, without B. Default: all.", **_WHAT)
    ] = None,
    gate: Annotated[
        Span | None, span_option("--gate", "s", "Times after the transmit: 130us:180us.", **_WHAT)
    ] = None,
    depth: Annotated[
        Span | None, span_option("--depth", "m", "Or depths in water: 95mm:135mm.", **_WHAT)
    ] = None,
    average: Annotated[int | None, _option("--average", "N", "Shots to average. Default: 1.", _WHAT)] = None,
    mode: Annotated[
        ModeName | None,
        _option(
            "--mode",
            "line|frame",
            "One line or a whole frame a shot. Default: line.",
            _WHAT,
            case_sensitive=False,
        ),
    ] = None,
    frames: Annotated[int | None, _option("--frames", "N", "Frames of a cine. Default: 1.", _WHAT)] = None,
    scope: Annotated[str | None, _option("--scope", "RESOURCE", "The scope's address.", _BENCH)] = None,
    sync: Annotated[str | None, _option("--sync", "PORT", "The sync box's port, or none.", _BENCH)] = None,
    bench: Annotated[
        Path | None,
        _option("--bench", "FILE", "A TOML preset or a capture, for settings not given here.", _BENCH),
    ] = None,
    save_bench: Annotated[
        Path | None,
        _option("--save-bench", "FILE.toml", "Save the settings as a preset. Needs no -o.", _BENCH),
    ] = None,
    fs: Annotated[
        float | None, quantity_option("--fs", "Hz", "The least sampling rate. Default: 30MHz.", **_BENCH)
    ] = None,
    full_scale: Annotated[
        str | None, _option("--range", "VOLTS", "A fixed range of ± so many volts. Default: auto.", _BENCH)
    ] = None,
    channel: Annotated[int | None, _option("--channel", "N", "The rf channel. Default: 1.", _BENCH)] = None,
    trigger: Annotated[
        str | None, _option("--trigger", "SOURCE", "external or a channel. Default: auto.", _BENCH)
    ] = None,
    trigger_level: Annotated[
        float | None, quantity_option("--trigger-level", "V", "Default: 1.5V.", **_BENCH)
    ] = None,
    pitch: Annotated[
        float | None, quantity_option("--pitch", "m", "Between lines. Default: 0.75mm.", **_BENCH)
    ] = None,
    temperature: Annotated[
        float | None, quantity_option("--temperature", "°C", "Of the water, in °C. Default: 20.", **_BENCH)
    ] = None,
    patience: Annotated[
        float | None,
        quantity_option("--patience", "s", "How long to try to get over a fault. Default: 10s.", **_BENCH),
    ] = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Capture lines from the bench. Ctrl-C stops the run, and --resume finishes it."""
    from app.acquisition import Preset, load_preset, save_preset
    from app.cli.acquiring import resume_run, start_run

    of_link = _given(scope=scope, sync=sync, patience=patience)
    of_plan = _given(
        lines=lines, gate=gate and tuple(gate), average=average, frames=frames, mode=mode and mode.value
    )
    of_bench = _given(sample_rate=fs, full_scale=full_scale, channel=channel, trigger=trigger)
    of_bench |= _given(trigger_level=trigger_level, pitch=pitch, temperature=temperature)
    if resume:
        if of_plan or of_bench or depth or bench or save_bench or overwrite or output not in (None, resume):
            raise typer.BadParameter(
                "--resume takes the plan and the settings from the capture. "
                "Only --scope, --sync, --patience, --notes and --json go with it."
            )
        resume_run(resume, lambda preset: _changed(preset, of_link, {}, None), notes=notes, as_json=as_json)
        return
    if gate and depth:
        raise typer.BadParameter("--gate and --depth both say where to look. Give one of them.")
    preset = _changed(load_preset(bench) if bench else Preset(), of_link | of_bench, of_plan, depth)
    if output or not save_bench:
        needed = {
            "--scope RESOURCE": preset.bench.scope,
            "--gate or --depth": preset.plan.gate,
            "-o X.ebc": output,
        }
        if missing := [name for name, value in needed.items() if not value]:
            raise typer.BadParameter(f"A run needs {' and '.join(missing)}.")
    if save_bench:
        save_preset(preset, save_bench, overwrite=overwrite)
    if output:
        start_run(preset, output, notes=notes or "", overwrite=overwrite, as_json=as_json)


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _changed(
    preset: "Preset", of_bench: dict[str, Any], of_plan: dict[str, Any], depth: Span | None
) -> "Preset":
    """The preset with the command line's values in place of its own."""
    from app.acquisition.preset_keys import parse_full_scale, parse_trigger

    parsers = {"full_scale": parse_full_scale, "trigger": parse_trigger}
    try:
        parsed: dict[str, Any] = {
            name: parse(of_bench[name]) for name, parse in parsers.items() if name in of_bench
        }
        bench = replace(preset.bench, **(of_bench | parsed))
        plan = replace(preset.plan, **(of_plan | _given(gate=depth and bench.gate_for(*depth))))
    except EchobenchError as error:
        raise typer.BadParameter(str(error)) from None
    return replace(preset, bench=bench, plan=plan)
