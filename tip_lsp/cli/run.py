"""`tip-lsp run`: integers in, one output a line, and a fault with its place and call stack."""

import argparse
import codecs
import json
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from io import BufferedIOBase
from itertools import chain
from typing import cast

from analyses.findings import Diagnostic, Severity
from analyses.semantics.interpreter.machine import Machine
from analyses.semantics.interpreter.obstacles import obstacles
from analyses.semantics.interpreter.outcomes import Budget, Ending, Frame, Outcome
from analyses.semantics.interpreter.whereabouts import whereabouts
from analyses.semantics.program import Program
from analyses.snapshot import Analyzer, Dialect
from analyses.syntax.tree import Node
from analyses.text import LineIndex, Span
from analyses.watch import Watch
from tip_lsp.cli.excerpts import render
from tip_lsp.cli.terminal import complain, palette_for, printable
from tip_lsp.sources import Source, read_source

_WORD = re.compile(r"[^\s,\ufeff]+")
_INTEGER = re.compile(r"[+-]?[0-9]+")
_BUDGET = Budget()
_SHOWN_ERRORS = 5
_SHOWN_CHARACTERS = 40
_INNERMOST_CALLS = 6
_OUTERMOST_CALLS = 3
_LOOKS_PER_TELLING = 64


class _BadInput(Exception):
    def __init__(self, word: str) -> None:
        shown = word if len(word) <= _SHOWN_CHARACTERS else f"{word[:_SHOWN_CHARACTERS]}…"
        cause = f"has more than {_BUDGET.digits:,} digits" if _INTEGER.fullmatch(word) else "is not an integer"
        super().__init__(f"the input `{shown}` {cause}")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the program")
    parser.add_argument(
        "--input",
        metavar="N,N,…",
        help="the integers for the parameters of `main` and for `input`, instead of standard input",
    )
    parser.add_argument(
        "--untyped",
        action="store_true",
        help="run it in spite of type errors, and stop where an operation meets the wrong kind of value",
    )
    parser.add_argument(
        "--steps", type=_step_count, metavar="N", help="stop after about N operations, and name the loop that it is in"
    )
    # The playground can only kill a run, so it has to know beforehand where that is.
    parser.add_argument("--tell-loops", action="store_true", help=argparse.SUPPRESS)
    parser.add_argument("--label-result", action="store_true", help="print the result as `main returned N`")
    # Or argparse would take the `-3,0` of `--input -3,0` for an option.
    parser._negative_number_matcher = re.compile(r"-\d")


def _step_count(word: str) -> int:
    if not (word.isascii() and word.isdigit() and len(word) <= _SHOWN_CHARACTERS and int(word)):
        raise argparse.ArgumentTypeError(f"{word[:_SHOWN_CHARACTERS]!r} is not a positive number of steps")
    return int(word)


class _TellingMachine(Machine):
    """Now and then it writes which loop it is in, between two record separators, unless it has just written that."""

    lines = LineIndex("")
    _told, _looks = "", 0

    def _allowance(self, node: Node) -> int:
        self._looks += 1
        is_due = self._looks % _LOOKS_PER_TELLING == 2
        if is_due and (place := whereabouts(self.frames, node, self.lines)) != self._told:
            self._told = place
            print(f"\x1e{place}\x1e", end="", flush=True)
        return super()._allowance(node)


def run(arguments: argparse.Namespace) -> int:
    source = read_source(arguments.file)
    lines = LineIndex(source.text)
    _, program, types = Analyzer().read(source.text, arguments.dialect.for_file(source.name), Watch())
    if errors := obstacles(program, None if arguments.untyped else types):
        for start, finding in errors[:_SHOWN_ERRORS]:
            _report(source, lines, finding.code, finding.span.shifted(start), finding.message)
        count = "an error" if len(errors) == 1 else f"{len(errors):,} errors"
        advice = "`tip-lsp check` tells more" if obstacles(program, None) else "`tip-lsp run --untyped` runs it anyway"
        complain(f"{source.name} was not run, because it has {count}; {advice}")
        return 1
    if "main" not in program.functions:
        complain(f"{source.name} has no function `main`, so there is nothing to run")
        return 2

    warn = partial(_report, source, lines, "uninitialized-read", severity=Severity.WARNING)
    kind = _TellingMachine if arguments.tell_loops else Machine
    machine = kind(program, untyped=arguments.untyped, warn=warn if arguments.dialect is Dialect.TIPC else None)
    if isinstance(machine, _TellingMachine):
        machine.lines = lines
    budget = replace(_BUDGET, steps=arguments.steps)
    result = partial(_print_number, label="main returned " * arguments.label_result)
    digits = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)
    try:
        outcome = machine.run(_inputs(arguments.input, program), _print_number, budget, result)
    except _BadInput as error:
        complain(error)
        return 2
    except MemoryError:
        outcome = None  # The handler still holds the run's memory, so the message waits.
    finally:
        sys.set_int_max_str_digits(digits)
    if outcome is None:
        complain("the program has used up the memory")
        return 1
    return _conclude(outcome, source, lines)


def _print_number(number: int, label: str = "") -> None:
    sys.stdout.write(f"{label}{number}\n")


def _inputs(given: str | None, program: Program) -> Iterator[int]:
    if given is not None:
        return iter([_integer(word) for word in _WORD.findall(given)])
    if sys.stdin is None:
        return iter(())
    if sys.stdin.isatty():
        return _typed([name.name for name in program.functions["main"].tree.parameters])
    return map(_integer, _piped_words())


def _integer(word: str) -> int:
    if len(word) > _BUDGET.digits or not _INTEGER.fullmatch(word):
        raise _BadInput(word)
    return int(word)


def _read(read: Callable[[int], bytes]) -> bytes:
    """Whoever writes the input may be waiting for the output so far."""
    sys.stdout.flush()
    return read(_BUDGET.digits + 1)


def _piped_words() -> Iterator[str]:
    """The input may never end, so it is decoded as it comes. PowerShell writes it in UTF-16."""
    chunks = iter(partial(_read, cast(BufferedIOBase, sys.stdin.buffer).read1), b"")
    first, unfinished = next(chunks, b""), ""
    for piece in codecs.iterdecode(chain([first], chunks), json.detect_encoding(first), "replace"):
        words = _WORD.findall(unfinished + piece)
        cut_short = _WORD.match(piece[-1]) and len(words[-1]) <= _BUDGET.digits
        unfinished = words.pop() if cut_short else ""
        yield from words
    if unfinished:
        yield unfinished


def _typed(parameters: list[str]) -> Iterator[int]:
    """A person gets a prompt, and another try after a typo."""
    while True:
        sys.stdout.flush()
        print(f"{parameters[0] if parameters else 'input'}? ", end="", file=sys.stderr, flush=True)
        line = _read(sys.stdin.buffer.readline).decode(errors="replace")
        if not line:
            print(file=sys.stderr)
            return
        try:
            numbers = [_integer(word) for word in _WORD.findall(line)]
        except _BadInput as error:
            complain(f"{error}; try again")
            continue
        del parameters[: len(numbers)]
        yield from numbers


def _conclude(outcome: Outcome, source: Source, lines: LineIndex) -> int:
    if outcome.ending is Ending.RETURNED:
        return 0
    lacks_input = outcome.ending is Ending.OUT_OF_INPUT
    code = outcome.fault or ("end-of-input" if lacks_input else "run-limit")
    place = whereabouts(outcome.frames, outcome.node, lines) if outcome.ending is Ending.OVER_BUDGET else ""
    _report(source, lines, code, outcome.span, outcome.message + f" It was in {place}." * bool(place))
    if outcome.frames:
        print("Call stack, innermost first:", file=sys.stderr)
        for row in _call_stack(outcome, source, lines):
            print(f"  {printable(row)}", file=sys.stderr)
    return 2 if lacks_input else 1


def _report(
    source: Source, lines: LineIndex, code: str, span: Span, message: str, severity: Severity = Severity.ERROR
) -> None:
    sys.stdout.flush()
    diagnostic = Diagnostic(code, severity, span, message)
    print(render(diagnostic, source.name, lines, palette_for(sys.stderr)), file=sys.stderr)


def _call_stack(outcome: Outcome, source: Source, lines: LineIndex) -> list[str]:
    frames: Sequence[Frame] = outcome.frames

    def row(depth: int) -> str:
        unit = frames[depth].unit
        call = frames[depth + 1].call if depth + 1 < len(frames) else None
        line, column = lines.position((unit.span(call) if call else outcome.span).start)
        return f"{unit.name} at {source.name}:{line + 1}:{column + 1}"

    depths = range(len(frames) - 1, -1, -1)
    hidden = len(depths) - _INNERMOST_CALLS - _OUTERMOST_CALLS
    if hidden < 2:
        return [*map(row, depths)]
    return [*map(row, depths[:_INNERMOST_CALLS]), f"… {hidden:,} more calls …", *map(row, depths[-_OUTERMOST_CALLS:])]
