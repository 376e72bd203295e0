"""Makes a worksheet of a program."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from analyses.findings import Edit
from analyses.framework.options import OPTIONS, Options, Refusal
from analyses.framework.subject import Subject, completed, is_written, written_offset
from analyses.syntax import layout, tree
from analyses.syntax.parsed import Dialect
from analyses.syntax.tokens import comments
from analyses.text import LineIndex, Span
from analyses.textbook.driver import flag
from analyses.textbook.registry import Entry
from analyses.textbook.worksheet.exercise import Exercise, is_asked
from analyses.textbook.worksheet.sheet import MARKER, answers_in, header_of
from analyses.watch import Watch

_FARTHEST_COLUMN = 60


def worksheet(text: str, entry: Entry, options: Options, dialect: Dialect, watch: Watch) -> str:
    """A blank for each statement and condition, or for each name of the solution. Raises `Refusal`."""
    header = header_of(text)
    options = replace(entry.defaults, **{name: getattr(options, name) for name in OPTIONS if is_asked(name)})
    old = [answer.comment for answer in answers_in(text)] + ([header.span] if header else [])
    text = layout.apply(text, layout.without_overlap(layout.removal(text, span) for span in sorted(old)))
    exercise = Exercise(completed(text, dialect), entry, options, watch)
    newline = layout.newline_of(text)
    if not (exercise.statements if exercise.is_flow_sensitive else exercise.judge.solution):
        raise Refusal("the program has nothing to ask about")
    if exercise.is_flow_sensitive:
        text = layout.apply(text, _line_breaks(text, exercise.subject))
        text = layout.apply(text, _blanks(text, Exercise(completed(text, dialect), entry, options, watch)))
    else:
        text = newline.join([text.rstrip(), "", *(f"{MARKER} {name}: ?" for name in exercise.judge.solution)])
    changed = [name for name in OPTIONS if getattr(options, name) != getattr(entry.defaults, name)]
    words = " ".join([entry.name, *(flag(name, options) for name in changed)])
    return f"// tip: worksheet {words}{newline}{text.rstrip()}{newline}"


def _line_breaks(text: str, subject: Subject) -> Iterator[Edit]:
    """Gives each statement a line of its own."""
    taken = -1
    for unit in subject.program.units:
        for node in tree.walk(unit.tree):
            start = unit.span(node).start
            if isinstance(node, tree.Block) or not isinstance(node, tree.Stmt | tree.VarDeclaration):
                continue
            if not is_written(subject, start):
                continue
            if subject.lines.line_of(start) == taken:
                end = written_offset(subject, start)
                gap = Span(len(text[:end].rstrip(" \t")), end)
                before = text[layout.line_start(text, end) : gap.start]
                deeper = "  " * ("{" in before or not before.endswith(";"))
                yield Edit(gap, layout.newline_of(text) + layout.indentation(text, end) + deeper)
            head = [part for part in tree.children(node) if not isinstance(part, tree.Stmt)] or [node]
            taken = subject.lines.line_of(unit.span(head[-1]).end)


def _blanks(text: str, exercise: Exercise) -> Iterator[Edit]:
    """A line with several nodes, such as the head of a `for`, has no one state to ask for."""
    lines = LineIndex(text)
    counts = Counter(exercise.subject.lines.line_of(node.span.start) for node in exercise.statements)
    numbers = sorted(line for line, count in counts.items() if count == 1)
    open_comments = {lines.line_of(start): start for start, end in comments(text) if "\n" in text[start:end]}
    widths = {line: len(lines.line(line).rstrip()) for line in numbers}
    column = max((width for width in widths.values() if width <= _FARTHEST_COLUMN), default=0) + 2
    for line, width in widths.items():
        if line in open_comments:
            yield layout.insertion(open_comments[line], f"{MARKER} ?{layout.newline_of(text)}")
        else:
            end = Span(lines.starts[line] + width, lines.span(line).end)
            yield Edit(end, f"{' ' * max(column - width, 2)}{MARKER} ?")
