"""From the arguments of `launch` to a run that rests before its first statement."""

import os
from collections.abc import Callable
from functools import cache
from pathlib import Path

from analyses.limits import MAX_FILE_CHARACTERS
from analyses.semantics.interpreter.evaluation import Evaluator
from analyses.semantics.interpreter.obstacles import obstacles
from analyses.semantics.interpreter.timeline import Timeline
from analyses.snapshot import Analyzer, Dialect
from analyses.text import Span
from analyses.watch import Watch
from tip_lsp.debugger.claims import Claims
from tip_lsp.debugger.messages import Arguments, integers
from tip_lsp.debugger.source import Conventions, SourceFile, local_path
from tip_lsp.features.failure import RequestFailed
from tip_lsp.sources import SourceError, read_source

Console = Callable[[str, str], None]
"""Takes a category of output, and a line."""


class Debuggee:
    """A launched program. Raises `RequestFailed` for one that cannot run."""

    def __init__(
        self, arguments: Arguments, dialect: Dialect, conventions: Conventions, console: Console, watch: Watch
    ) -> None:
        address, text = _read(arguments, conventions)
        inputs = integers(arguments.optional("input", list) or ())
        if inputs is None:
            raise RequestFailed("`input` must be a list of integers.")
        dialect = _dialect(arguments.optional("dialect", str) or dialect).for_file(address)
        analyzer = Analyzer()
        reading, program, types = analyzer.read(text, dialect, Watch())
        self.types = types
        self.file = file = SourceFile(address, text, program, conventions)

        def report(severity: str, code: str, span: Span, message: str) -> str:
            return f"{file.label(span.start)}: {severity}[{code}]: {message}"

        if errors := obstacles(program, None):
            start, error = errors[0]
            raise RequestFailed(report("error", error.code, error.span.shifted(start), error.message))
        if "main" not in program.functions:
            raise RequestFailed(f"{file.name} has no function `main`, so there is nothing to run.")
        untyped = bool(obstacles(program, types))
        if untyped:
            console(
                "console", "The program has type errors. It will stop if an operation meets the wrong kind of value."
            )

        def warn(span: Span, message: str) -> None:
            console("stderr", report("warning", "uninitialized-read", span, message))

        zeroed = dialect is Dialect.TIPC
        self.timeline = Timeline(
            program,
            inputs,
            lambda number: console("stdout", str(number)),
            untyped=untyped,
            warn=warn if zeroed else None,
        )
        self.evaluator = Evaluator(program, reading, zeroed=zeroed)
        self.claims = Claims(cache(lambda: analyzer.analyze(text, dialect, watch)), console, watch)
        self.choose_analysis(arguments)
        self._untyped = untyped

    def choose_analysis(self, arguments: Arguments) -> None:
        self.claims.choose(arguments.optional("analysis", str), arguments.optional("analysisOptions", dict) or {})

    @property
    def is_analysable(self) -> bool:
        """The analyses speak of typed programs, and of runs up to their first fault."""
        return not (self._untyped or self.timeline.has_warned)


def _read(arguments: Arguments, conventions: Conventions) -> tuple[str, str]:
    address, text = arguments.required("program", str), arguments.optional("text", str)
    if text is not None:
        if len(text) > MAX_FILE_CHARACTERS:
            raise RequestFailed(f"The program is too large: the limit is {MAX_FILE_CHARACTERS:,} characters.")
        return address, text
    path = Path(
        os.path.normpath(Path(local_path(arguments.optional("cwd", str) or ""), local_path(address)).absolute())
    )
    try:
        return path.as_uri() if conventions.uris else str(path), read_source(path).text
    except SourceError as error:
        raise RequestFailed(str(error)) from None


def _dialect(name: str) -> Dialect:
    try:
        return Dialect(name)
    except ValueError:
        raise RequestFailed(f"`dialect` must be one of {', '.join(Dialect)}.") from None
