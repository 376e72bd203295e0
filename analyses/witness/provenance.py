"""Follows one run, and remembers for every value the steps that made and carried it: a dynamic slice."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum, auto

from analyses.semantics.interpreter.memory import Array, Cell, Pointer, Value, Writer
from analyses.semantics.interpreter.outcomes import Frame, Observer
from analyses.semantics.program import Unit
from analyses.syntax import tree
from analyses.syntax.tree import Node

_DECISIONS_KEPT = 20_000


class EventKind(Enum):
    DECLARED = auto()
    READ_AS_ARGUMENT = auto()
    READ = auto()
    ADDRESS_TAKEN = auto()
    COMPUTED = auto()
    ASSIGNED = auto()
    PUT_IN_FIELD = auto()
    ALLOCATED = auto()
    MADE_ARRAY = auto()
    PASSED = auto()
    CALLED = auto()
    RETURNED = auto()
    DECIDED = auto()
    USED = auto()


@dataclass(slots=True, eq=False)
class Event:
    kind: EventKind
    time: int
    frame: Frame
    node: Node
    value: Value | None
    previous: Event | None
    """The step that the value came from."""
    guard: Event | None
    """The decision that let this step happen."""
    name: str = ""
    operands: tuple[tuple[Node, Value], ...] = ()
    cell: Cell | None = None
    itself: Event = field(init=False, repr=False)

    def __post_init__(self) -> None:
        self.itself = self  # Events form long chains: see `interpreter/memory.py`.

    def chain(self) -> Iterator[Event]:
        event: Event | None = self
        while event:
            yield event
            event = event.previous


History = Event | dict[str, "History"] | None
"""The last step of a value. A record has one for each field; a literal has none yet."""


@dataclass(slots=True)
class _Call:
    event: Event | None
    values: dict[Node, tuple[Value, History]] = field(default_factory=dict)
    decisions: dict[Node, Event] = field(default_factory=dict)


class Provenance(Observer):
    def __init__(self) -> None:
        self.decisions: deque[Event] = deque(maxlen=_DECISIONS_KEPT)
        self.time = 0
        self._calls: dict[Frame | None, _Call] = {}
        self._stack: list[Frame] = []
        self._memory: dict[Cell, History] = {}
        self._loaded: History = None
        self._result: History = None
        self._returning: Frame | None = None
        """Its call is kept a little longer, as an `ensures` may still fail."""
        self._parents: dict[Node, Node] = {}
        self._guarded_by: dict[Node, Node | None] = {}
        self._mapped: set[str] = set()

    def last(self, frame: Frame, node: Node) -> tuple[Value | None, Event | None]:
        """The value that the expression last had in this call, and its last step."""
        value, history = self._calls[frame].values.get(node, (None, None))
        return value, history if isinstance(history, Event) else None

    def origin(self, cell: Cell) -> Event | None:
        history = self._memory.get(cell)
        return history if isinstance(history, Event) else None

    def guard(self, frame: Frame, node: Node) -> Event | None:
        call, statement = self._calls[frame], self._guarded_by[node]
        return call.decisions[statement] if statement else None

    def call(self, frame: Frame) -> Event | None:
        return self._calls[frame].event

    def parent(self, node: Node) -> Node:
        return self._parents[node]

    def entered(self, frame: Frame) -> None:
        self._map(frame.unit)
        function, caller = frame.unit.tree, self._stack[-1] if self._stack else None
        called = (
            self._event(EventKind.CALLED, caller, frame.call, None, None, frame.unit.name)
            if caller and frame.call
            else None
        )
        self._calls[frame] = _Call(called)
        self._stack.append(frame)
        for index, ((name, declaration), cell) in enumerate(
            zip(frame.unit.resolved.variables.items(), frame.cells, strict=True)
        ):
            if index >= len(function.parameters):
                self._memory[cell] = self._event(EventKind.DECLARED, frame, declaration, None, None, name)
            elif caller and frame.call:
                value, history = self._calls[caller].values[frame.call.arguments[index]]
                self._memory[cell] = self._extended(history, EventKind.PASSED, caller, frame.call, value, name)
            else:
                self._memory[cell] = self._event(EventKind.READ_AS_ARGUMENT, frame, declaration, cell.value, None, name)

    def read(self, frame: Frame, node: tree.Expr, place: Pointer) -> None:
        assert place.cell
        history = self._memory.get(place.cell)
        for name in place.fields:
            history = history.get(name) if isinstance(history, dict) else None
        if isinstance(history, Event):
            history = self._event(EventKind.USED, frame, node, history.value, history)
            history.cell = place.cell
        self._loaded = history

    def evaluated(self, frame: Frame, node: tree.Expr, value: Value) -> None:
        call, parent = self._calls[frame], self._parents[node]
        history = self._history(frame, node, value)
        call.values[node] = value, history
        if isinstance(parent, tree.If | tree.While | tree.Assert):
            decision = self._event(
                EventKind.DECIDED, frame, node, value, history if isinstance(history, Event) else None
            )
            decision.operands = self._operands(frame, node)
            call.decisions[parent] = decision
            self.decisions.append(decision)
        elif isinstance(parent, tree.Return):
            self._result = self._extended(history, EventKind.RETURNED, frame, parent, value, frame.unit.name)
            self._calls.pop(self._returning, None)
            self._returning = self._stack.pop()

    def stored(self, frame: Frame, node: Writer, place: Pointer, value: Value) -> None:
        assert place.cell
        source = self._calls[frame].values[node.value][1] if isinstance(node, tree.Assign) else None
        history = self._extended(source, EventKind.ASSIGNED, frame, node, value, "")
        self._memory[place.cell] = _with_field(self._memory.get(place.cell), place.fields, history)

    def _history(self, frame: Frame, node: tree.Expr, value: Value) -> History:
        values = self._calls[frame].values
        match node:
            case tree.Name() | tree.Deref() | tree.Index():
                loaded, self._loaded = self._loaded, None
                return loaded
            case tree.FieldAccess():
                record = values[node.record][1]
                return record.get(node.field.name) if isinstance(record, dict) else None
            case tree.Call():
                return self._result
            case tree.Input():
                return self._event(EventKind.READ, frame, node, value, None)
            case tree.AddressOf():
                return self._event(EventKind.ADDRESS_TAKEN, frame, node, value, None)
            case tree.Record():
                return {
                    name.name: self._extended(
                        values[inner][1], EventKind.PUT_IN_FIELD, frame, inner, values[inner][0], name.name
                    )
                    for name, inner in node.fields
                }
            case tree.Alloc() if isinstance(value, Pointer) and value.cell:
                content, history = values[node.value]
                is_record = isinstance(history, dict)
                self._memory[value.cell] = (
                    history if is_record else self._extended(history, EventKind.ALLOCATED, frame, node, content, "")
                )
            case tree.Ternary():
                return values[node.then if values[node.condition][0] else node.otherwise][1]
            case tree.Length():
                return values[node.array][1]
            case tree.ArrayOf() | tree.ArrayLiteral() if isinstance(value, Array):
                length = values[node.length][1] if isinstance(node, tree.ArrayOf) else None
                return self._event(
                    EventKind.MADE_ARRAY, frame, node, value.length, length if isinstance(length, Event) else None
                )
            case tree.Binary() | tree.Unary():
                sources = [history for each in tree.children(node) if isinstance(history := values[each][1], Event)]
                # A product is 0 because of the factor that is. Otherwise the newest operand is the one that changed.
                zeros = [each for each in sources if each.value == 0] if node.operator == "*" else []
                newest = max(zeros or sources, key=lambda each: (each.previous or each).time, default=None)
                event = self._event(EventKind.COMPUTED, frame, node, value, newest)
                event.operands = self._operands(frame, node)
                return event
        return None

    def _operands(self, frame: Frame, node: Node) -> tuple[tuple[Node, Value], ...]:
        values = self._calls[frame].values
        parts = tree.children(node) if isinstance(node, tree.Binary | tree.Unary) else ()
        return tuple([(each, values[each][0]) for each in parts if not isinstance(each, tree.Number | tree.Null)])

    def _extended(
        self, history: History, kind: EventKind, frame: Frame, node: Node, value: Value, name: str
    ) -> History:
        """A record that is copied keeps the steps of its fields."""
        return history if isinstance(history, dict) else self._event(kind, frame, node, value, history, name)

    def _event(
        self, kind: EventKind, frame: Frame, node: Node, value: Value | None, previous: Event | None, name: str = ""
    ) -> Event:
        self.time += 1
        return Event(kind, self.time, frame, node, value, previous, self.guard(frame, node), name)

    def _map(self, unit: Unit) -> None:
        if unit.name in self._mapped:
            return
        self._mapped.add(unit.name)
        self._guarded_by[unit.tree] = None
        for node in tree.walk(unit.tree):
            for child in tree.children(node):
                is_branch = isinstance(node, tree.If | tree.While) and child is not node.condition
                self._parents[child] = node
                self._guarded_by[child] = node if is_branch else self._guarded_by[node]


def _with_field(record: History, fields: tuple[str, ...], history: History) -> History:
    if not fields:
        return history
    known = record if isinstance(record, dict) else {}
    return {**known, fields[0]: _with_field(known.get(fields[0]), fields[1:], history)}
