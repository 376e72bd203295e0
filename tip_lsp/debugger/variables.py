"""What is shown of a run at rest: its frames, and variables that unfold. All of it lasts until the run moves."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from analyses.semantics.interpreter.display import show_value
from analyses.semantics.interpreter.memory import Array, Pointer, Value
from analyses.semantics.interpreter.outcomes import Frame
from analyses.semantics.specification import RESULT
from analyses.semantics.types.inference import scalar_of
from analyses.semantics.types.view import Type
from analyses.solvers.unification import Term
from analyses.syntax import tree
from analyses.syntax.tree import Node
from tip_lsp.debugger.booleans import in_words, type_at
from tip_lsp.debugger.breakpoints import Trail, data_id
from tip_lsp.debugger.claims import Claim
from tip_lsp.debugger.debuggee import Debuggee
from tip_lsp.debugger.messages import Json
from tip_lsp.debugger.source import statement_around
from tip_lsp.features.failure import RequestFailed

_LONGEST_CALL = 30
_POSTFIXED = re.compile(r"\w+(\[\d+\])*")


class Item(NamedTuple):
    """A row of the variables view."""

    name: str
    value: Value | None
    """A string is shown as it is: a function's name, or the state of an analysis."""
    depth: int
    """Of the frame that it is seen from; `main` has 0."""
    place: Pointer | None = None
    expression: str | None = None
    claim: Claim | None = None
    type: Type | None = None
    """Of a value that has no place."""


class Elements(Sequence[Item]):
    """The rows of an array. A client asks for a few of them at a time."""

    def __init__(self, array: Array, depth: int, expression: str | None) -> None:
        self._cells, self._depth, self._expression = array.cells, depth, expression

    def __len__(self) -> int:
        return len(self._cells)

    def __getitem__(self, index: Any) -> Any:
        cell, expression = self._cells[index], self._expression and f"{_operand(self._expression)}[{index}]"
        return Item(f"[{index}]", cell.value, self._depth, Pointer(cell), expression)


def content(place: Pointer) -> Value | None:
    return part_of(place.cell.value if place.cell else None, place.fields)


def part_of(value: Value | None, fields: tuple[str, ...]) -> Value | None:
    """None also where, in an untyped run, a field is not there."""
    for name in fields:
        value = value.get(name) if isinstance(value, dict) else None
    return value


def is_valid_pointer(value: Value | None) -> bool:
    return isinstance(value, Pointer) and value.cell is not None and value.cell.alive


class Inspector:
    def __init__(self, debuggee: Debuggee, references: Iterator[int], trail: Trail | None) -> None:
        self.trail = trail
        self.debuggee = debuggee
        self.timeline = debuggee.timeline
        self._references = references
        self._containers: dict[int, Item | list[Item]] = {}
        self._places: dict[str, Pointer] = {}

    def depth_of(self, frame_id: int | None) -> int:
        """A frame's id is its depth, from 1. With none, the innermost is meant."""
        count = len(self.timeline.frames)
        if frame_id is not None and not 1 <= frame_id <= count:
            raise RequestFailed(f"There is no frame {frame_id}.")
        return (frame_id or count) - 1

    def frame(self, depth: int) -> Frame:
        return self.timeline.frames[depth]

    def node(self, depth: int) -> Node:
        """Where a frame stands."""
        frames = self.timeline.frames
        return (frames[depth + 1].call if depth + 1 < len(frames) else None) or self.timeline.node

    def stack_frame(self, depth: int) -> Json:
        unit, file = self.frame(depth).unit, self.debuggee.file
        line, column = file.position(unit.start + self.node(depth).start)
        return {"id": depth + 1, "name": unit.name, "source": file.describe(), "line": line, "column": column}

    def scopes(self, depth: int) -> list[Json]:
        scopes = [self._scope("Locals", "locals", self.variables(depth))]
        if result := self.result(depth):
            scopes.append(self._scope("Result" if self.timeline.outcome else "Just returned", "returnValue", [result]))
        frame, statement = self.frame(depth), self._statement(depth)
        if statement and statement is self.node(depth) and (state := self.debuggee.claims.state(frame.unit, statement)):
            title, text = state
            scopes.append(self._scope(title, "analysis", [Item("before", text, depth)]))
        return scopes

    def variables(self, depth: int) -> list[Item]:
        frame, node, statement = self.frame(depth), self.node(depth), self._statement(depth)
        # Within a statement, a callee may have assigned to whatever it was given the address of.
        changed = frame.unit.resolved.address_taken if node is not statement or self.timeline.outcome else ()
        items = []
        for name, cell in frame.variables.items():
            claim = None
            if statement and name not in changed:
                claim = self.debuggee.claims.about(frame.unit, statement, name, cell.value)
            items.append(Item(name, cell.value, depth, Pointer(cell), name, claim))
        return items

    def result(self, depth: int) -> Item | None:
        """The result of the call that has just returned to this frame, or the one that its `ensures` has refused."""
        call, is_innermost = self.timeline.node, depth + 1 == len(self.timeline.frames)
        if is_innermost and isinstance(call, tree.Contract) and (value := self.timeline.refused_result()) is not None:
            return Item(RESULT, value, depth, type=self.debuggee.types.of_function(self.frame(depth).unit).result)
        if not is_innermost or self.timeline.outcome or not isinstance(call, tree.Call):
            return None
        name = " ".join(self.frame(depth).unit.source(call).split())
        name = name if len(name) <= _LONGEST_CALL else f"{name[:_LONGEST_CALL]}…"
        found = self.debuggee.types.of_expression(self.frame(depth).unit, call)
        return Item(name, self.timeline.operands[-1], depth, type=found)

    def evaluate(self, depth: int, expression: str) -> Item:
        if expression == RESULT and (result := self.result(depth)) and result.name == RESULT:
            return result
        frame, evaluator = self.frame(depth), self.debuggee.evaluator
        value, place = evaluator.value(frame, expression), evaluator.place(frame, expression)
        found = self._type_of(evaluator.compile(frame.unit, expression).unit.tree.result.value)
        return Item(expression, value, depth, place, expression, type=found)

    def _type_of(self, expression: tree.Expr) -> Type | None:
        """Of a watch expression, where its form or its callee tells."""
        types, functions = self.debuggee.types, self.timeline.program.functions
        match expression:
            case tree.Call(callee=tree.Name(name=name)) if name in functions:
                return types.of_function(functions[name]).result
            case tree.Ternary():
                return self._type_of(expression.then) or self._type_of(expression.otherwise)
        scalar = scalar_of(expression, types.is_sip)
        return Type(Term(scalar)) if scalar else None

    def children(self, reference: int) -> Sequence[Item]:
        container = self._containers.get(reference)
        if container is None:
            raise RequestFailed(f"There is no variable with the reference {reference}.")
        if not isinstance(container, Item):
            return container
        _, value, depth, place, expression, _, found = container
        if isinstance(value, Array):
            return Elements(value, depth, expression)
        if isinstance(value, Pointer):
            place, value = value, content(value)
            expression = expression and f"*{_operand(expression)}"
            if not isinstance(value, dict) or not value:
                return [Item("*", value, depth, place, expression)]
        assert isinstance(value, dict)
        return [
            Item(
                name,
                value[name],
                depth,
                place and Pointer(place.cell, (*place.fields, name)),
                expression and f"{_operand(expression)}.{name}",
                type=found and found.fields.get(name),
            )
            for name in sorted(value)
        ]

    def variable(self, item: Item) -> Json:
        variable: Json = {"name": item.name, "value": self.text(item), **self.unfolding(item)}
        return variable | ({"evaluateName": item.expression} if item.expression else {})

    def unfolding(self, item: Item) -> Json:
        """The reference is 0 for a value that does not unfold."""
        if isinstance(item.value, Array) and item.value.cells:
            return {"variablesReference": self._register(item), "indexedVariables": len(item.value.cells)}
        unfolds = is_valid_pointer(item.value) or (isinstance(item.value, dict) and item.value)
        return {"variablesReference": self._register(item) if unfolds else 0}

    def text(self, item: Item) -> str:
        shown = self.show(self.worded(item.value, item.place, item.type), item.depth)
        if item.claim:
            return item.claim.beside(shown)
        if isinstance(item.value, Pointer) and is_valid_pointer(item.value):
            return f"{shown} → {self.show(self.worded(content(item.value), item.value), item.depth)}"
        return shown

    def worded(self, value: Value | None, place: Pointer | None, found: Type | None = None) -> Value | None:
        types = self.debuggee.types
        return in_words(value, (place and type_at(place, types)) or found) if types.is_sip else value

    def show(self, value: Value | None, depth: int) -> str:
        if isinstance(value, int):
            return str(value)
        return show_value(value, self.frame(depth).unit, self.debuggee.file.lines)

    def data_id(self, place: Pointer) -> str:
        name = data_id(place)
        self._places[name] = place
        return name

    def place(self, name: str) -> Pointer:
        if name not in self._places:
            raise RequestFailed("The run has moved since this value was shown.")
        return self._places[name]

    def _statement(self, depth: int) -> Node | None:
        """The one that a frame stands in, if the analyses apply."""
        return statement_around(self.frame(depth).unit, self.node(depth)) if self.debuggee.is_analysable else None

    def _scope(self, name: str, hint: str, items: list[Item]) -> Json:
        return {"name": name, "presentationHint": hint, "variablesReference": self._register(items), "expensive": False}

    def _register(self, container: Item | list[Item]) -> int:
        reference = next(self._references)
        self._containers[reference] = container
        return reference


def _operand(expression: str) -> str:
    return expression if _POSTFIXED.fullmatch(expression) else f"({expression})"
