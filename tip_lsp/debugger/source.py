"""The program's file as the client knows it: its path, its lines and columns, and the statements in it."""

import os
import re
from bisect import bisect_left
from dataclasses import dataclass
from urllib.parse import unquote, urlsplit

from analyses.semantics.program import Program, Unit
from analyses.syntax import tree
from analyses.syntax.tree import Node
from analyses.text import LineIndex
from tip_lsp.debugger.messages import Json
from tip_lsp.features.failure import RequestFailed


@dataclass(frozen=True, slots=True)
class Conventions:
    """How the client counts, and how it names files."""

    first_line: int = 1
    first_column: int = 1
    uris: bool = False


def local_path(address: str) -> str:
    """Refuses what the system could not take for a path."""
    try:
        path = address
        if address.startswith("file://"):
            path = re.sub(r"^/(?=[A-Za-z]:)", "", unquote(urlsplit(address).path))
        if 0 not in os.fsencode(path):
            return path
    except ValueError:
        pass
    raise RequestFailed(f"{address!r} is not the path of a file.")


class SourceFile:
    def __init__(self, address: str, text: str, program: Program, conventions: Conventions) -> None:
        self.address = address
        self.name = re.split(r"[/\\]|^untitled:", local_path(address))[-1]
        self.lines = LineIndex(text)
        self._program = program
        self._conventions = conventions

    def describe(self) -> Json:
        return {"name": self.name, "path": self.address}

    def is_at(self, address: str) -> bool:
        ours, theirs = (os.path.normcase(os.path.realpath(local_path(each))) for each in (self.address, address))
        return ours == theirs

    def position(self, offset: int) -> tuple[int, int]:
        """The client's line and column. Columns count UTF-16 code units."""
        line = self.lines.line_of(offset)
        column = len(_utf16(self.lines.text[self.lines.starts[line] : offset])) // 2
        return line + self._conventions.first_line, column + self._conventions.first_column

    def offset(self, line: int, column: int | None) -> int | None:
        line -= self._conventions.first_line
        if not 0 <= line < len(self.lines):
            return None
        units = max(column - self._conventions.first_column, 0) if column else 0
        return self.lines.starts[line] + len(_utf16(self.lines.line(line))[: 2 * units].decode("utf-16-le", "replace"))

    def label(self, offset: int) -> str:
        line, column = self.lines.position(offset)
        return f"{self.name}:{line + 1}:{column + 1}"

    def statement_from(self, offset: int) -> tuple[Unit, Node] | None:
        """Where a breakpoint stops: at the next statement of its line, else at the one around it or after it."""
        line = self.lines.span(self.lines.line_of(offset))
        for unit in self._program.units:
            if unit.start <= line.end and offset <= unit.start + unit.tree.result.end:
                statements = list(filter(_is_step, tree.walk(unit.tree)))
                index = bisect_left(statements, offset - unit.start, key=lambda statement: statement.start)
                if index == len(statements) or unit.start + statements[index].start > line.end:
                    previous = statements[index - 1]
                    if index and not tree.statements_in(previous) and unit.start + previous.end >= offset:
                        return unit, previous
                return unit, statements[index]
        return None


def statement_around(unit: Unit, node: Node) -> Node | None:
    """A contract stands between statements."""
    path = [] if isinstance(node, tree.Contract) else tree.path_to(unit.tree, node.start)
    return next((each for each in reversed(path) if _is_step(each)), None)


def _is_step(node: Node) -> bool:
    """Whether a run can rest before it."""
    return isinstance(node, tree.Stmt) and not isinstance(node, tree.Block)


def _utf16(text: str) -> bytes:
    return text.encode("utf-16-le", "surrogatepass")
