"""What one call was seen to do. Findings are drawn from this only once the fixed point stands."""

from collections.abc import Iterable

from analyses.syntax.tree import Node
from analyses.values import code
from analyses.values.cells import Cell
from analyses.values.code import Expr, Operation, Place
from analyses.values.evaluation import evaluate
from analyses.values.guards import NONZERO, restrict
from analyses.values.numbers import ZERO
from analyses.values.state import State
from analyses.values.value import NOTHING, Value, field, initialized, join


class Observations:
    """The `Observer` of one call. After a fault it narrows the state as if the operation had worked."""

    __slots__ = ("escapes", "reached", "recording", "suspects", "values", "written")

    def __init__(self) -> None:
        self.recording = True
        """Off while a loop is still searching for its invariant."""
        self.values: dict[Node, Value] = {}
        self.reached: set[Node] = set()
        self.suspects: set[tuple[str, Node]] = set()
        """Diagnostic codes, each with the place where it may apply."""
        self.escapes: set[tuple[Node, Cell]] = set()
        """Statements, each with a variable whose address it lets out."""
        self.written: dict[Cell, Value] = {}
        """The cells that it or its callees may write, with all that they hold afterwards."""

    def record(self, node: Node | None, value: Value) -> None:
        if node and self.recording:
            old = self.values.get(node)
            self.values[node] = value if old is None else join(old, value)

    def suspect(self, rule: str, node: Node | None) -> None:
        if node and self.recording:
            self.suspects.add((rule, node))

    def wrote(self, cells: Iterable[Cell], state: State) -> None:
        if self.recording:
            for cell in cells:
                self.written[cell] = join(self.written.get(cell, NOTHING), state.memory.get(cell, NOTHING))

    def saw(self, expr: Expr, value: Value) -> None:
        if node := expr.node:
            old = self.values.get(node)
            self.values[node] = value if old is None else join(old, value)

    def saw_place(self, place: Place, content: Value) -> None:
        self.record(place.nodes[0], content)
        for name, node in zip(place.path, place.nodes[1:], strict=True):
            self.record(node, content := field(content, name))

    def read_unwritten(self, expr: Expr, value: Value, state: State) -> None:
        self.suspect("uninitialized-read", expr.node)
        restrict(expr, initialized(value), state)

    def followed_badly(self, expr: code.Follow, valid: Value, pointer: Value, state: State) -> None:
        if pointer.null:
            self.suspect("null-dereference", expr.deref)
        if pointer.dangling:
            self.suspect("dangling-dereference", expr.deref)
        restrict(expr.pointer, valid, state)

    def divided_by_zero(self, expr: Operation, state: State) -> None:
        self.suspect("division-by-zero", expr.node)
        # Narrowing a computed divisor that is always 0 would wipe out every variable in it.
        if not isinstance(expr.right, Operation | code.Comparison) or evaluate(expr.right, state).numbers != ZERO:
            restrict(expr.right, NONZERO, state)

    def overflowed(self, expr: Operation) -> None:
        self.suspect("analysis-limit", expr.node)
