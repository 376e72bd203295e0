"""The analysis chosen in the lens, the book's or a user's, asked about the start of a statement."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from analyses.framework import options
from analyses.framework.results import show_state
from analyses.semantics.program import Unit
from analyses.snapshot import Snapshot
from analyses.syntax import tree
from analyses.syntax.tree import Node
from analyses.textbook.driver import LimitReached, run_analysis
from analyses.textbook.plugins import PluginError
from analyses.textbook.registry import ANALYSES
from analyses.watch import Watch
from tip_lsp.features.failure import RequestFailed


class ChosenAnalysis:
    """Raises `RequestFailed` whenever the analysis fails."""

    def __init__(self, snapshot: Snapshot, name: str, flags: Mapping[str, object], watch: Watch) -> None:
        if name not in ANALYSES or not ANALYSES[name].inline:
            raise RequestFailed("There is no such analysis, or it has nothing to show at a statement.")
        entry = ANALYSES[name]
        with _as_failed_request():
            chosen = entry.read_options(entry.applicable(flags))
            self._result = result = run_analysis(snapshot, name, chosen, watch, admits=True)
        if result.stopped:  # Short of a fixed point, it may rule out what happens.
            raise RequestFailed(result.stopped)
        self.title = result.heading
        self.has_values = result.admits is not None
        solved = [each for each in result.nodes if each.kind in ("statement", "condition") and each.id in result.points]
        self._nodes = {each.span: each.id for each in solved}

    def value(self, unit: Unit, statement: Node, name: str, number: int) -> tuple[str, bool] | None:
        """A variable's abstract value, and whether that admits `number`."""
        node = self._node(unit, statement)
        if node is None or self._result.admits is None:
            return None
        state = self._result.points[node].before
        with _as_failed_request():
            admits = self._result.admits(node, name, number)
        return state.get(name, "⊥") if isinstance(state, dict) else show_state(state), admits

    def state(self, unit: Unit, statement: Node) -> str | None:
        node = self._node(unit, statement)
        return None if node is None else show_state(self._result.points[node].before)

    def _node(self, unit: Unit, statement: Node) -> int | None:
        return self._nodes.get(
            unit.span(statement.condition if isinstance(statement, tree.If | tree.While) else statement)
        )


@contextmanager
def _as_failed_request() -> Iterator[None]:
    try:
        yield
    except (options.Refusal, LimitReached, PluginError) as error:
        raise RequestFailed(str(error)) from None
