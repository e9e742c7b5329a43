"""`echobench info`: what a scan holds."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.import_options import with_import_options
from app.cli.options import Json
from app.cli.scan_report import report_contents

if TYPE_CHECKING:
    from app.storage import ImportOptions


@with_import_options
def command(
    scan: Annotated[
        list[Path], typer.Argument(metavar="SCAN", help="A capture, or anything that import reads.")
    ],
    json: Json = False,
    *,
    import_options: "ImportOptions",
) -> None:
    """Show a scan's size, timing, clipping, notes and settings."""
    from app.storage import open_recording

    with open_recording(scan, import_options) as recording:
        report_contents(recording, json=json)
