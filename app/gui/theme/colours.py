"""Every colour of the window, by what it is for."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Colours:
    name: str
    window: str
    card: str
    field: str
    hover: str
    border: str
    text: str
    muted: str
    disabled: str
    accent: str
    accent_hover: str
    accent_wash: str
    on_accent: str
    second: str
    """The second curve of a plot."""
    good: str
    good_wash: str
    warning: str
    warning_wash: str
    bad: str
    bad_wash: str


LIGHT = Colours(
    name="light",
    window="#f1f4f7",
    card="#ffffff",
    field="#f3f5f8",
    hover="#e4e9ef",
    border="#dbe1e8",
    text="#18232f",
    muted="#586878",
    disabled="#a3aebb",
    accent="#0a7285",
    accent_hover="#085e6e",
    accent_wash="#dceef2",
    on_accent="#ffffff",
    second="#c9620a",
    good="#17753f",
    good_wash="#dff3e6",
    warning="#8f5700",
    warning_wash="#fdf0d5",
    bad="#b92b2b",
    bad_wash="#fde6e4",
)

DARK = Colours(
    name="dark",
    window="#0f141a",
    card="#181f28",
    field="#222b36",
    hover="#2c3745",
    border="#2a3441",
    text="#e6ecf2",
    muted="#97a6b6",
    disabled="#566373",
    accent="#45c4d8",
    accent_hover="#72d5e5",
    accent_wash="#16343d",
    on_accent="#06222a",
    second="#f4ac54",
    good="#5bd08b",
    good_wash="#153224",
    warning="#f2bd55",
    warning_wash="#382c13",
    bad="#ff8780",
    bad_wash="#3f1e1f",
)

THEMES = {colours.name: colours for colours in (LIGHT, DARK)}
