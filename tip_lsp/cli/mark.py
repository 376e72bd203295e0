"""`tip-lsp mark`: marks worksheets, a row for each file."""

import argparse
import json
import sys
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

from analyses.framework.options import Refusal
from analyses.framework.subject import completed
from analyses.syntax.parsed import Dialect
from analyses.textbook.plugins import load_plugin
from analyses.textbook.registry import ANALYSES
from analyses.textbook.worksheet.exercise import chosen
from analyses.textbook.worksheet.judge import Verdict
from analyses.textbook.worksheet.marking import Marking
from analyses.textbook.worksheet.sheet import code_of, header_of
from analyses.watch import Watch
from tip_lsp.cli.analysis_plugins import load_plugins, read_plugins
from tip_lsp.cli.analysis_tables import columns, terminal_width, wrapped
from tip_lsp.cli.parallel import on_all_cores
from tip_lsp.cli.spreadsheet import print_csv
from tip_lsp.cli.terminal import complain
from tip_lsp.sources import Source, SourceError, display_name, find_sources, read_source

_WORTH_SHARING = 20
"""Fewer files than this are marked in less time than other processes need to start."""
_COUNTS = ("right", "total", "imprecise", "wrong", "blank", "unreadable", "followed")


class MarkedAnswer(NamedTuple):
    line: int
    verdict: Verdict
    follows: bool = False
    text: str = ""
    message: str = ""
    hints: int = 0


class MarkedFile(NamedTuple):
    path: str
    total: int
    answers: Sequence[MarkedAnswer] = ()
    message: str | None = None
    """Why it has no marks."""

    @property
    def counts(self) -> dict[str, int]:
        """`followed` counts the answers that are not right, but follow from the student's others."""
        found = Counter(answer.verdict.value for answer in self.answers)
        found.update(total=self.total, followed=sum(a.follows and a.verdict != "right" for a in self.answers))
        return {name: found[name] for name in _COUNTS}


class Handout(NamedTuple):
    words: tuple[str, ...]
    code: list[str]
    questions: dict[str, int]
    """Each with its line."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paths", nargs="+", metavar="PATH", help="a worksheet, a folder of them, or - for standard input"
    )
    parser.add_argument("--against", metavar="SHEET", help="the worksheet that was handed out")
    parser.add_argument("--format", choices=["text", "json", "csv"], default="text", help="(default: text)")


def run(arguments: argparse.Namespace) -> int:
    if not load_plugins(plugins := read_plugins(arguments.plugins)):
        return 2
    try:
        handout = None if arguments.against is None else _handout(read_source(arguments.against), arguments.dialect)
    except Refusal as refusal:
        complain(f"{arguments.against}: {refusal}")
        return 2
    sources = [_read(path) for path in find_sources(arguments.paths)]
    work = partial(_row, handout=handout, dialect=arguments.dialect, plugins=plugins)
    rows = list(on_all_cores(work, sources, len(sources) >= _WORTH_SHARING))
    {"text": _print_text, "json": _print_json, "csv": _print_csv}[arguments.format](rows)
    for error in (errors := [source for source in sources if isinstance(source, SourceError)]):
        complain(error)
    return 2 if errors else int(any(row.message or row.counts["right"] < row.total for row in rows))


def _read(path: str | SourceError) -> Source | SourceError:
    try:
        return read_source(path)
    except SourceError as error:
        return error


def _marking(text: str, dialect: Dialect, handout: Handout | None = None) -> Marking:
    if (header := header_of(text)) is None:
        raise Refusal("it is no worksheet: it has no comment `// tip: worksheet`")
    if handout and chosen(header.words) != chosen(handout.words):
        raise Refusal(f"its analysis differs from the sheet's, which is `{' '.join(handout.words)}`")
    if handout and code_of(text) != handout.code:
        raise Refusal("its program differs from the sheet's")
    marking = Marking(text, header, completed(text, dialect), Watch())
    if not marking.marks and not handout:
        raise Refusal("it has no answer and no blank `//= ?`")
    return marking


def _handout(source: Source, dialect: Dialect) -> Handout:
    marking, header = _marking(source.text, dialect.for_file(source.name)), header_of(source.text)
    assert header
    lines = {question: mark.answer.line for question, mark in marking.by_question.items()}
    return Handout(header.words, code_of(source.text), lines)


def _row(
    source: Source | SourceError, handout: Handout | None, dialect: Dialect, plugins: Mapping[str, bytes]
) -> MarkedFile:
    """With a handout, its questions count: one that a student has deleted is blank."""
    total = len(handout.questions) if handout else 0
    if isinstance(source, SourceError):
        return MarkedFile(source.path, total, message=source.cause)
    try:
        for path in plugins.keys() - {entry.path for entry in ANALYSES.values()}:  # A worker may start afresh.
            load_plugin(path, plugins[path])
        marking = _marking(source.text, dialect.for_file(source.name), handout)
    except Refusal as refusal:
        return MarkedFile(source.path, total, message=str(refusal))
    except Exception as error:
        if sys.flags.dev_mode:
            raise
        return MarkedFile(source.path, total, message=f"not marked, because of a bug in tip-lsp: {error!r}")
    marks = [mark for mark in marking.marks if not handout or mark.question in handout.questions]
    answers = [
        MarkedAnswer(m.answer.line, m.verdict, m.follows, m.answer.text, m.message, m.answer.hints) for m in marks
    ]
    for question, line in handout.questions.items() if handout else ():
        if question not in marking.by_question:
            answers.append(MarkedAnswer(marking.exercise.line_of(question) or line, Verdict.BLANK))
    return MarkedFile(source.path, len(answers), sorted(answers))


def _print_json(rows: Sequence[MarkedFile]) -> None:
    files = [
        {"path": row.path, **row.counts, "message": row.message, "answers": [each._asdict() for each in row.answers]}
        for row in rows
    ]
    print(json.dumps({"files": files}, ensure_ascii=False, indent=2))


def _print_csv(rows: Sequence[MarkedFile]) -> None:
    print_csv([["path", *_COUNTS, "message"], *([row.path, *row.counts.values(), row.message or ""] for row in rows)])


def _print_text(rows: Sequence[MarkedFile]) -> None:
    """One file also gets its feedback."""
    for answer in rows[0].answers if len(rows) == 1 else ():
        if answer.message:
            print(*wrapped(f"line {answer.line}: {answer.message}", terminal_width(), "  "), sep="\n")
    table = []
    for row in rows:
        right, total, *_ = (counts := row.counts).values()
        others = [f"{counts[name]} {name}" for name in _COUNTS[2:] if counts[name]]
        summary = ", ".join(others).replace("followed", "following from other answers")
        table.append(
            (display_name(row.path), f"{right}/{total}", f"No marks: {row.message}." if row.message else summary)
        )
    print(*columns(table, terminal_width()), sep="\n")
