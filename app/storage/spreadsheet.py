"""Text in a CSV cell that no spreadsheet takes for a formula."""

import re

# A spreadsheet set to another separator splits a cell at a semicolon or a tab, whatever the quotes.
_CELL_START = r"(^|[;,\t\r\n])"
_FORMULA = r"""(?=['"\s]*[-=+@＝＋－＠])"""


def text_cell(text: str) -> str:
    """`text` with an apostrophe before whatever could start a formula."""
    return re.sub(_CELL_START + _FORMULA, r"\1'", text)


def cell_text(cell: str) -> str:
    """The text that `text_cell` was given."""
    return re.sub(_CELL_START + "'" + _FORMULA, r"\1", cell)
