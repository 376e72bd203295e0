"""Writing for people: colour, and text from users that must not steer their terminal."""

import os
import sys
import unicodedata
from enum import StrEnum
from typing import TextIO


class Style(StrEnum):
    PLAIN = ""
    BOLD = "1"
    FAINT = "2"
    RED = "1;31"
    YELLOW = "1;33"
    BLUE = "1;34"
    CYAN = "36"
    MAGENTA = "35"
    GREEN = "32"
    HINT = "3;36"


class Palette:
    def __init__(self, coloured: bool) -> None:
        self.coloured = coloured

    def paint(self, text: str, style: Style) -> str:
        return f"\x1b[{style}m{text}\x1b[0m" if self.coloured and style and text else text


def palette_for(stream: TextIO) -> Palette:
    """Colour on a terminal. `NO_COLOR` turns it off, and else `FORCE_COLOR` turns it on anywhere."""
    if os.environ.get("NO_COLOR"):
        return Palette(False)
    return Palette(os.environ.get("FORCE_COLOR", "") not in ("", "0") or understands_escapes(stream))


def understands_escapes(stream: TextIO) -> bool:
    if not stream.isatty() or os.environ.get("TERM") == "dumb":
        return False
    # The old Windows console prints escape sequences as they are. Its successors announce themselves.
    return os.name != "nt" or any(name in os.environ for name in ("WT_SESSION", "TERM_PROGRAM", "TERM", "ANSICON"))


def printable(text: str) -> str:
    """`text` on one line, with a visible stand-in for each character that a terminal would obey or hide."""
    return text if text.isprintable() else "".join(map(_stand_in, text))


def _stand_in(character: str) -> str:
    if character.isprintable() or unicodedata.category(character) == "Zs":
        return character
    return chr(0x2400 + ord(character)) if character < " " else f"<U+{ord(character):04X}>"


def width(text: str) -> int:
    """The columns that printable text takes."""
    if text.isascii():
        return len(text)
    return sum(
        0 if unicodedata.category(c) in ("Mn", "Me") else 2 if unicodedata.east_asian_width(c) in "WF" else 1
        for c in text
    )


def complain(message: object) -> None:
    """One line on standard error, after whatever is waiting on standard output."""
    sys.stdout.flush()
    print(f"tip-lsp: {printable(str(message))}", file=sys.stderr)
