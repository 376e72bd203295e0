"""What an analysis says of a variable, to be shown beside its value. Only this module uses the engine."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from analyses.lattices import bounds
from analyses.semantics.interpreter.memory import Array, Pointer, Value
from analyses.semantics.program import Unit
from analyses.semantics.types.view import Type
from analyses.snapshot import Snapshot
from analyses.syntax.tree import Name, Node
from analyses.values.queries import Fact, Place
from analyses.watch import Cancelled, Watch, current_watch
from tip_lsp.features.failure import RequestFailed
from tip_lsp.features.phrases import named_places, shortened

if TYPE_CHECKING:
    from tip_lsp.debugger.chosen_analysis import ChosenAnalysis

T = TypeVar("T")

_LONGEST_CLAIM = 120


class Claim(NamedTuple):
    text: str
    admits: bool

    def beside(self, value: str) -> str:
        text = shortened(self.text, _LONGEST_CLAIM)
        return f"{value} ∈ {text}" if self.admits else f"{value} ∉ {text} (unsound)"


class Claims:
    """Those of the chosen analysis, if it has a value for each variable; else those of the engine."""

    def __init__(self, snapshot: Callable[[], Snapshot], console: Callable[[str, str], None], watch: Watch) -> None:
        self.postponed: Callable[[], object] | None = None
        """The question that `watch` cancelled. Until it has its answer, nothing is claimed."""
        self._snapshot, self._console, self._watch = snapshot, console, watch
        self._name: str | None = None
        self._options: Mapping[str, object] = {}
        self._analysis: ChosenAnalysis | None = None

    def choose(self, name: str | None, options: Mapping[str, object]) -> None:
        """Chooses an analysis. It runs when it is first asked, so a run that never stops does not wait for it."""
        self._name, self._options, self._analysis = None if name == "off" else name, options, None
        self.postponed = None

    def catch_up(self) -> bool:
        """Takes up the postponed question, and tells whether that is now answered."""
        question, self.postponed = self.postponed, None
        if question:
            self._ask(question)
        return self.postponed is None

    def about(self, unit: Unit, statement: Node, name: str, value: Value | None) -> Claim | None:
        """What is claimed of a variable at the start of a statement."""
        return self._ask(lambda: self._claim(unit, statement, name, value))

    def state(self, unit: Unit, statement: Node) -> tuple[str, str] | None:
        """The title and the state of a chosen analysis that is not about values, such as live variables."""
        analysis = self._ask(self._chosen)
        state = analysis.state(unit, statement) if analysis and not analysis.has_values else None
        return (analysis.title, state) if analysis and state else None

    def _ask(self, question: Callable[[], T]) -> T | None:
        token = current_watch.set(self._watch)
        try:
            return None if self.postponed else question()
        except Cancelled:
            self.postponed = question
            return None
        finally:
            current_watch.reset(token)

    def _claim(self, unit: Unit, statement: Node, name: str, value: Value | None) -> Claim | None:
        if (analysis := self._chosen()) and analysis.has_values:
            try:
                found = analysis.value(unit, statement, name, value) if isinstance(value, int) else None
                return Claim(*found) if found else None
            except RequestFailed as failure:
                self._give_up(failure)
        fact = self._snapshot().values.variable(unit, statement, name)
        if fact is None or fact.unknown or (value is None and fact.uninitialized):
            return None
        return Claim(self._show(unit, fact, self._snapshot().types.of_variable(unit, name)), fact_admits(fact, value))

    def _chosen(self) -> ChosenAnalysis | None:
        if self._name and self._analysis is None:
            # The book's analyses would double the time to start.
            from tip_lsp.debugger.chosen_analysis import ChosenAnalysis

            try:
                self._analysis = ChosenAnalysis(self._snapshot(), self._name, self._options, self._watch)
            except RequestFailed as failure:
                self._give_up(failure)
        return self._analysis

    def _give_up(self, cause: RequestFailed) -> None:
        self._console("console", f"The engine's values are shown instead of `{self._name}`. {cause}")
        self.choose(None, {})

    def _show(self, unit: Unit, fact: Fact, kind: Type) -> str:
        """As a set: `[0, 9]`, `{alloc@7:24, null}`, `{size: [0, 3]}`, `{length: [2, 2], elements: {true}}`."""
        sets = [bounds.show(fact.numbers.bounds)] if fact.numbers else []
        if fact.numbers and kind.kind == "bool":
            truths = [word for number, word in enumerate(("false", "true")) if fact.numbers.admits(number)]
            sets = [f"{{{', '.join(truths)}}}"]
        if fact.length:
            elements = f", elements: {self._show(unit, fact.elements, kind.target)}" if fact.elements else ""
            sets.append(f"{{length: {bounds.show(fact.length.bounds)}{elements}}}")
        if fact.fields:
            parts = sorted(fact.fields.items())
            fields = [f"{name}: {self._show(unit, part, kind.fields.get(name, kind))}" for name, part in parts]
            sets.append(f"{{{', '.join(fields)}}}")
        members = [f"&{name}" if at.variable else name for name, at in named_places(self._snapshot(), unit, fact)]
        flags = {"null": fact.null, "dangling": fact.dangling, "uninitialized": fact.uninitialized}
        if members := [*members, *fact.functions, *(word for word, holds in flags.items() if holds)]:
            sets.append(f"{{{', '.join(members)}}}")
        return "anything" if fact.unknown else " ∪ ".join(sets) or "{}"


def fact_admits(fact: Fact | None, value: Value | None) -> bool:
    """None is the content of an unwritten cell."""
    if fact is None or value is None:
        return fact is not None and fact.uninitialized
    match value:
        case _ if fact.unknown:
            return True
        case int():
            return fact.numbers is not None and fact.numbers.admits(value)
        case str():
            return value in fact.functions
        case Pointer(cell, fields):
            if cell is None or not cell.alive:
                return fact.dangling if cell else fact.null
            unit, site = cell.site
            return (
                Place(unit.name, site.name if isinstance(site, Name) else None, unit.span(site), fields) in fact.places
            )
        case Array():
            fits = fact.length is not None and fact.length.admits(len(value.cells))
            return fits and all([fact_admits(fact.elements, cell.value) for cell in value.cells])  # noqa: C419 (deep)
        case _:
            return all([fact_admits(fact.fields.get(name), part) for name, part in value.items()])  # noqa: C419 (deep)
