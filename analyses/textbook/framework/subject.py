"""What an analysis is run on."""

from dataclasses import dataclass
from typing import NamedTuple

from analyses.limits import MAX_FILE_CHARACTERS
from analyses.semantics.program import Program
from analyses.semantics.types.checker import Types
from analyses.snapshot import Analyzer, Snapshot
from analyses.syntax.parsed import Dialect
from analyses.text import LineIndex, Span
from analyses.watch import Watch


@dataclass(frozen=True, slots=True)
class FrontEnd:
    """The part of a snapshot that the textbook analyses use, which takes far less time than the whole."""

    text: str
    lines: LineIndex
    program: Program
    types: Types


Subject = Snapshot | FrontEnd


class Mistake(NamedTuple):
    span: Span
    code: str
    message: str


def front_end(text: str, dialect: Dialect = Dialect.AUTO) -> FrontEnd:
    _, program, types = Analyzer().read(text if len(text) <= MAX_FILE_CHARACTERS else "", dialect, Watch())
    return FrontEnd(text, LineIndex(text), program, types)


def mistakes(subject: Subject) -> list[Mistake]:
    """What parsing and name resolution found, in source order."""
    found = [(start, parsed.findings) for start, parsed in subject.program.pieces]
    found += [(unit.start, unit.resolved.findings) for unit in subject.program.units]
    return sorted(Mistake(f.span.shifted(start), f.code, f.message) for start, findings in found for f in findings)
