"""What an analysis is run on."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from analyses.limits import MAX_FILE_CHARACTERS
from analyses.semantics.program import Program
from analyses.semantics.types.checker import Types
from analyses.snapshot import Analyzer, Snapshot
from analyses.syntax.fragments import whole_program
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
    added: tuple[Span, ...] = ()
    """The parts of `text` that were put in to make a fragment a whole program."""


Subject = Snapshot | FrontEnd


class Mistake(NamedTuple):
    span: Span
    code: str
    message: str


def front_end(text: str, dialect: Dialect = Dialect.AUTO) -> FrontEnd:
    _, program, types = Analyzer().read(text if len(text) <= MAX_FILE_CHARACTERS else "", dialect, Watch())
    return FrontEnd(text, LineIndex(text), program, types)


def completed(text: str, dialect: Dialect = Dialect.AUTO) -> FrontEnd:
    """The book's examples are mostly bare statements, or functions with no `return`."""
    subject = front_end(text, dialect)
    if not mistakes(subject):
        return subject
    whole = whole_program(text)
    return replace(front_end(whole.text, dialect), added=whole.added) if whole.added else subject


def added_to(subject: Subject) -> tuple[Span, ...]:
    return subject.added if isinstance(subject, FrontEnd) else ()


def position(subject: Subject, offset: int) -> tuple[int, int]:
    """The line and the column, from 1, in the text as the user wrote it."""
    line, column = subject.lines.position(offset)
    before = [span for span in added_to(subject) if offset - column <= span.start < offset]
    return line + 1, column + 1 - sum(min(span.end, offset) - span.start for span in before)


def mistakes(subject: Subject) -> list[Mistake]:
    """What parsing and name resolution found, in source order."""
    found = [(start, parsed.findings) for start, parsed in subject.program.pieces]
    found += [(unit.start, unit.resolved.findings) for unit in subject.program.units]
    return sorted(Mistake(f.span.shifted(start), f.code, f.message) for start, findings in found for f in findings)
