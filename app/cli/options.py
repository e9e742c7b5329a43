"""Options that several commands share."""

from collections.abc import Callable
from typing import Annotated, Any, NamedTuple, TypeVar

import typer

from app.errors import EchobenchError
from app.units import parse_lines, parse_quantity, parse_range

Value = TypeVar("Value")

Json = Annotated[bool, typer.Option("--json", help="Print JSON, one object a line.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace the output if it exists.")]


class Span(NamedTuple):
    """A parsed `A:B`. Annotate the option as `Span | None`."""

    start: float
    stop: float


def quantity_option(name: str, unit: str, help: str, **settings: Any) -> Any:
    """An option such as `--fs 30MHz`, which arrives as an SI float."""
    metavar = {"s": "TIME", "m": "LENGTH", "Hz": "FREQUENCY", "V": "VOLTS"}.get(unit, "NUMBER")
    parser = _as_usage_error(lambda text: parse_quantity(text, unit))
    return typer.Option(name, parser=parser, metavar=metavar, help=help, **settings)


def span_option(name: str, unit: str, help: str, **settings: Any) -> Any:
    """An option such as `--gate 30us:60us`, which arrives as a `Span`."""
    parser = _as_usage_error(lambda text: Span(*parse_range(text, unit)))
    return typer.Option(name, parser=parser, metavar="START:END", help=help, **settings)


def lines_option(name: str, help: str, **settings: Any) -> Any:
    """An option such as `--lines 0:128`, which arrives as a `range`."""
    return typer.Option(name, parser=_as_usage_error(parse_lines), metavar="A:B", help=help, **settings)


def _as_usage_error(parse: Callable[[str], Value]) -> Callable[[Any], Value]:
    def parser(text: Any) -> Value:
        try:
            return parse(str(text))
        except EchobenchError as error:
            raise typer.BadParameter(str(error)) from None

    return parser
