"""What an analysis is run on."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from analyses.framework import global_variables
from analyses.limits import MAX_FILE_CHARACTERS
from analyses.semantics.program import Program
from analyses.semantics.types.checker import Types
from analyses.snapshot import Analyzer, Snapshot
from analyses.syntax import layout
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
    dialect: Dialect = Dialect.AUTO
    globals: tuple[str, ...] = ()
    """The variables that were declared outside all functions."""


Subject = Snapshot | FrontEnd


class ProgramError(NamedTuple):
    span: Span
    code: str
    message: str


def front_end(text: str, dialect: Dialect = Dialect.AUTO, watch: Watch | None = None) -> FrontEnd:
    _, program, types = Analyzer().read(text if len(text) <= MAX_FILE_CHARACTERS else "", dialect, watch or Watch())
    return FrontEnd(text, LineIndex(text), program, types, dialect=dialect)


def completed(text: str, dialect: Dialect = Dialect.AUTO) -> FrontEnd:
    subject = front_end(text, dialect)
    return completion(subject, dialect, Watch()) or subject


def completion(subject: Subject, dialect: Dialect, watch: Watch) -> FrontEnd | None:
    """The book's examples are mostly bare statements, or functions with no `return`. None if nothing is missing."""
    whole = whole_program(subject.text, watch) if mistakes(subject) else None
    if whole is None:
        return None
    completed = replace(front_end(whole.text, dialect, watch), added=whole.added) if whole.added else None
    return _with_globals(completed or subject, dialect, watch) or completed


def _with_globals(subject: Subject, dialect: Dialect, watch: Watch) -> FrontEnd | None:
    names, insertions = global_variables.passing(subject.text, subject.program)
    pieces = [(span.start, span.end - span.start, False) for span in added_to(subject)]
    pieces += [(edit.span.start, len(edit.text), True) for edit in insertions]
    added, shift = [], 0
    for start, length, is_new in sorted(pieces, key=lambda piece: (piece[0], not piece[2])):
        added.append(Span(start + shift, start + shift + length))
        shift += length * is_new
    text = layout.apply(subject.text, insertions)
    return replace(front_end(text, dialect, watch), added=tuple(added), globals=tuple(names)) if names else None


def globals_of(subject: Subject) -> tuple[str, ...]:
    return subject.globals if isinstance(subject, FrontEnd) else ()


def added_to(subject: Subject) -> tuple[Span, ...]:
    return subject.added if isinstance(subject, FrontEnd) else ()


def is_written(subject: Subject, offset: int) -> bool:
    """Whether this character is the user's, and was not added to a fragment."""
    return not any(span.start <= offset < span.end for span in added_to(subject))


def written_offset(subject: Subject, offset: int) -> int:
    """The same place in the text as the user wrote it."""
    return offset - sum(min(span.end, offset) - span.start for span in added_to(subject) if span.start < offset)


def written_span(subject: Subject, span: Span) -> Span:
    return Span(written_offset(subject, span.start), written_offset(subject, span.end))


def completed_offset(subject: Subject, offset: int) -> int:
    """The inverse of `written_offset`."""
    for start, end in added_to(subject):
        offset += end - start if start <= offset else 0
    return offset


def position(subject: Subject, offset: int) -> tuple[int, int]:
    """The line and the column, from 1, in the text as the user wrote it."""
    line, column = subject.lines.position(offset)
    return line + 1, written_offset(subject, offset) - written_offset(subject, offset - column) + 1


def mistakes(subject: Subject) -> list[ProgramError]:
    """What parsing and name resolution found, in source order."""
    found = [(start, parsed.findings) for start, parsed in subject.program.pieces]
    found += [(unit.start, unit.resolved.findings) for unit in subject.program.units]
    return sorted(ProgramError(f.span.shifted(start), f.code, f.message) for start, findings in found for f in findings)
