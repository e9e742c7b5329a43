"""`echobench devices`: which instruments there are, and whether they answer."""

from dataclasses import asdict
from typing import Annotated

import typer

from app.cli.options import Json
from app.cli.output import console, print_error, print_json, print_warning
from app.errors import EXPECTED_ERRORS, describe

_TYPE_AN_ADDRESS = (
    "A scope on the network or behind a Prologix adapter needs its address typed, such as\n"
    "  TCPIP::192.168.1.20::5025::SOCKET\n"
    "  GPIB0::7::INSTR,via=PRLGX-ASRL::/dev/ttyUSB0::INTFC\n"
    "`echobench devices ADDRESS` tests one, and `echobench sim` starts a simulated bench."
)


def command(
    addresses: Annotated[
        list[str] | None,
        typer.Argument(metavar="ADDRESS", help="A scope's VISA resource or a sync box's port, to test."),
    ] = None,
    scope: Annotated[str | None, typer.Option(metavar="RESOURCE", help="Test this scope.")] = None,
    sync: Annotated[str | None, typer.Option(metavar="PORT", help="Test this sync box.")] = None,
    network: Annotated[bool, typer.Option("--network", help="Also broadcast a search on the LAN.")] = False,
    template: Annotated[
        bool, typer.Option("--template", help="Print a profile to fill in for an equivalent-time scope.")
    ] = False,
    json: Json = False,
) -> None:
    """List the instruments on this computer, or test the connection to those named."""
    scopes = [address for address in addresses or [] if "::" in address]
    boxes = [address for address in addresses or [] if address not in scopes]
    scopes += [] if scope is None else [scope]
    boxes += [] if sync is None else [sync]
    if bool(scopes or boxes) + network + template > 1 or (template and json):
        raise typer.BadParameter("Give addresses to test, or --network, or --template alone.")
    if template:
        from drivers.scope.profile import profile_template

        print(profile_template(), end="")
    elif scopes or boxes:
        _test(scopes, boxes, json)
    else:
        _list(network, json)


def _list(network: bool, json: bool) -> None:
    from app.devices import list_devices

    devices = list_devices(network=network)
    width = max((len(device.address) for device in devices), default=0)
    for device in devices:
        if json:
            print_json(asdict(device))
        else:
            console.print(f"{device.kind:<6}  {device.address:<{width}}  {device.description}")
    if not json:
        if not any(device.kind == "scope" for device in devices):
            places = "USB, GPIB or the network" if network else "USB or GPIB (--network searches the LAN too)"
            console.print(f"No instrument was found on {places}.")
        console.print(_TYPE_AN_ADDRESS)


def _test(scopes: list[str], boxes: list[str], json: bool) -> None:
    from app.devices import check_scope, check_sync_box
    from drivers.sync.box import NO_SYNC_BOX

    failed = False
    for address in scopes + [port for port in boxes if port != NO_SYNC_BOX]:
        try:
            report = check_scope(address) if address in scopes else check_sync_box(address)
        except EXPECTED_ERRORS as error:
            print_error(describe(error))
            failed = True
            continue
        if json:
            print_json(asdict(report))
        else:
            console.print(f"{address} answers: {report.identity}\n  {report.details}")
        if report.warning:
            print_warning(report.warning)
    if failed:
        raise typer.Exit(1)
