"""The facade: text in, immutable snapshot out."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from operator import attrgetter, itemgetter

from analyses.checks.diagnostics import Reporter, Selection, refusal
from analyses.findings import Diagnostic
from analyses.limits import allow_deep_recursion
from analyses.semantics.contracts import ContractChecker
from analyses.semantics.names import Resolver
from analyses.semantics.program import Program
from analyses.semantics.types.checker import TypeChecker, Types
from analyses.syntax.contracts import has_marker
from analyses.syntax.parsed import Dialect, Reading
from analyses.syntax.parser import Parser
from analyses.text import LineIndex
from analyses.values.engine import Engine
from analyses.values.queries import Values
from analyses.watch import Watch

__all__ = ["Analyzer", "Dialect", "Selection", "Snapshot", "analyze"]


@dataclass(frozen=True, slots=True, weakref_slot=True, eq=False)
class Snapshot:
    """All that is known about one text. Any thread may read it, also while the next one is computed."""

    text: str
    lines: LineIndex
    dialect: Dialect
    reading: Reading
    program: Program
    types: Types
    values: Values
    diagnostics: tuple[Diagnostic, ...]
    """In source order, without those that a comment silences."""
    refused: bool
    """The text is too large or binary, so `program` is empty."""

    @property
    def is_sip(self) -> bool:
        """Whether the file is read as SIP."""
        return self.types.is_sip

    @property
    def is_complete(self) -> bool:
        """False if a limit or a crash left some code unanalysed."""
        unread = any(each.code == "analysis-limit" for _, parsed in self.program.pieces for each in parsed.findings)
        return (
            not (self.refused or unread)
            and self.types.fully_checked
            and all(map(self.values.knows, self.program.functions.values()))
        )


class Analyzer:
    """Analyses the versions of one document, reusing what each edit leaves standing. For one thread at a time."""

    def __init__(self, preview: Callable[[Snapshot], None] | None = None) -> None:
        """`preview` gets the types and the cheap pass's values, without diagnostics, before any precise analysis."""
        allow_deep_recursion()
        self._preview = preview
        self._lines = LineIndex("")
        self._parser = Parser()
        self._resolvers = {reading: Resolver() for reading in Reading}
        self._checkers = {(reading, is_sip): TypeChecker(is_sip) for reading in Reading for is_sip in (False, True)}
        self._contracts = ContractChecker()
        self._engine = Engine()
        self._reporter = Reporter()

    def analyze(
        self, text: str, dialect: Dialect = Dialect.AUTO, watch: Watch | None = None, selection: Selection | None = None
    ) -> Snapshot:
        """Raises `Cancelled` once `watch` is cancelled; the work finished by then is kept."""
        watch, selection = watch or Watch(), selection or Selection()
        refused = refusal(text)
        reading, program, types = self.read("" if refused else text, dialect, watch)
        lines = self._lines = self._lines.revised(text)
        snapshot, preview = partial(Snapshot, text, lines, dialect, reading, program, types), self._preview
        values = self._engine.run(
            program, types, watch, preview and (lambda rough: preview(snapshot(rough, (), False)))
        )
        diagnostics = (
            (refused,) if refused else self._reporter.report(lines, dialect, program, types, values, watch, selection)
        )
        return snapshot(values, diagnostics, refused is not None)

    def read(self, text: str, dialect: Dialect, watch: Watch) -> tuple[Reading, Program, Types]:
        """The front end alone, for those who need no values."""
        reading, program, types = self._typed(text, dialect, watch)
        return reading, self._contracts.check(program, types, watch) if has_marker(text) else program, types

    def _typed(self, text: str, dialect: Dialect, watch: Watch) -> tuple[Reading, Program, Types]:
        reading = Reading.STAR_FIRST if dialect is Dialect.AARHUS else Reading.FIELD_FIRST
        program = self._resolve(text, reading, watch)
        if dialect not in (Dialect.AUTO, Dialect.EXTENDED):
            return reading, program, self._checkers[reading, dialect is Dialect.SIP].check(program, watch)
        # The first of SIP, TIP and Aarhus's TIP to have the fewest type errors.
        pieces = list(map(itemgetter(1), program.pieces))
        may_be_sip = any(map(attrgetter("sip_notice"), pieces))
        types = self._checkers[reading, may_be_sip].check(program, watch)
        if may_be_sip and types.error_count:
            types = min(types, self._checkers[reading, False].check(program, watch), key=attrgetter("error_count"))
        if types.error_count and any(map(attrgetter("ambiguous"), pieces)):
            other_program = self._resolve(text, Reading.STAR_FIRST, watch)
            other_types = self._checkers[Reading.STAR_FIRST, False].check(other_program, watch)
            if other_types.error_count < types.error_count:
                return Reading.STAR_FIRST, other_program, other_types
        return reading, program, types

    def _resolve(self, text: str, reading: Reading, watch: Watch) -> Program:
        return self._resolvers[reading].resolve(self._parser.parse(text, reading, watch), watch)


def analyze(text: str, dialect: Dialect = Dialect.AUTO, selection: Selection | None = None) -> Snapshot:
    """Analyses a text once."""
    return Analyzer().analyze(text, dialect, selection=selection)
