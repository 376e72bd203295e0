"""Breakpoints on statements and on data, what they may carry, and the stops that they cause."""

import re
from array import array
from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple, cast

from analyses.semantics.core.expressions import OPERATORS
from analyses.semantics.interpreter.display import show_value
from analyses.semantics.interpreter.evaluation import EvaluationError
from analyses.semantics.interpreter.memory import Pointer, RecordedCell, overlap
from analyses.syntax.tree import Node
from tip_lsp.debugger.debuggee import Console, Debuggee
from tip_lsp.debugger.messages import Arguments, Json, integers
from tip_lsp.features.failure import RequestFailed

_HIT_CONDITION = re.compile(r"(?:([<>]=?|!=|%)|==?)?\s*([0-9]{1,18})")


class Trigger(NamedTuple):
    """A condition, a hit condition, and a message to log instead of stopping. A part that is not given is empty."""

    condition: str
    hit_condition: str
    log_message: str

    @staticmethod
    def read(wanted: Arguments) -> "Trigger":
        condition, hits, message = (
            wanted.optional(key, str) or "" for key in ("condition", "hitCondition", "logMessage")
        )
        return Trigger(condition.strip(), hits.strip(), message)


class HitCounter:
    """Keeps the moment of each hit, so that a hit has the same number when the run passes it again, either way."""

    def __init__(self, hit_condition: str) -> None:
        parts = _HIT_CONDITION.fullmatch(hit_condition)
        if parts is None or (parts[1] == "%" and int(parts[2]) == 0):
            raise RequestFailed(
                "A hit condition is written like `5` for the fifth hit, `>= 5`, or `% 5` for every fifth."
            )
        self._operator, self._number = parts[1] or "==", int(parts[2])
        self._moments = array("q")

    def add(self, moment: int) -> None:
        if self._count_at(moment) is None:
            self._moments.insert(bisect_left(self._moments, moment), moment)

    def selects(self, moment: int) -> bool:
        count = self._count_at(moment)
        if count is None:
            return False
        result = OPERATORS[self._operator](count, self._number)
        return result == 0 if self._operator == "%" else result == 1

    def _count_at(self, moment: int) -> int | None:
        index = bisect_left(self._moments, moment)
        return index + 1 if moment in self._moments[index : index + 1] else None


def log_parts(message: str) -> list[str]:
    """Text and the expressions in braces, by turns. An expression may hold a record; a lone brace is text."""
    parts, start, depth, opening = [], 0, 0, 0
    for index, character in enumerate(message):
        if character == "{":
            opening, depth = opening if depth else index, depth + 1
        elif character == "}" and depth:
            depth -= 1
            if depth == 0:
                parts += [message[start:opening], message[opening + 1 : index]]
                start = index + 1
    return [*parts, message[start:]]


class Trail(NamedTuple):
    """A value that the user follows back: the expression that gives it, or gives a record with it in these fields."""

    expression: Node
    fields: tuple[str, ...]


class Halt(NamedTuple):
    """Why a run has stopped."""

    reason: str
    breakpoints: Sequence[int] = ()
    remark: str = ""
    """For the console."""
    trail: Trail | None = None


class LineBreakpoint(NamedTuple):
    id: int
    line: int
    column: int | None
    trigger: Trigger


class DataBreakpoint(NamedTuple):
    id: int
    data_id: str
    trigger: Trigger


class _Armed(NamedTuple):
    """A breakpoint that is verified."""

    id: int
    trigger: Trigger
    counter: HitCounter | None
    fields: tuple[str, ...]


def data_id(place: Pointer) -> str:
    """Names a cell or a field in a way that survives stepping back and replaying."""
    return ".".join((str(cast(RecordedCell, place.cell).number), *place.fields))


class Breakpoints:
    def __init__(self, debuggee: Debuggee, console: Console) -> None:
        self._debuggee, self._console = debuggee, console
        self._timeline = debuggee.timeline
        self._on_statements: dict[Node, list[_Armed]] = {}
        self._on_cells: dict[int, list[_Armed]] = {}

    def set_lines(self, address: str, wanted: Sequence[LineBreakpoint]) -> list[Json]:
        if not self._debuggee.file.is_at(address):
            return [_unverified(each.id, "This file is not the one being debugged.") for each in wanted]
        earlier, self._on_statements = self._on_statements, {}
        return [self._set_line(each, earlier) for each in wanted]

    def _set_line(self, wanted: LineBreakpoint, earlier: dict[Node, list[_Armed]]) -> Json:
        file = self._debuggee.file
        offset = file.offset(wanted.line, wanted.column)
        found = None if offset is None else file.statement_from(offset)
        if found is None:
            return _unverified(wanted.id, "There is no statement here.")
        unit, statement = found
        expressions = [("The condition", wanted.trigger.condition)] if wanted.trigger.condition else []
        expressions += [(f"`{{{part}}}` in the message", part) for part in log_parts(wanted.trigger.log_message)[1::2]]
        for name, expression in expressions:
            try:
                self._debuggee.evaluator.compile(unit, expression)
            except EvaluationError as error:
                return _unverified(wanted.id, f"{name} is wrong. {error}")
        try:
            armed = _arm(wanted, (), earlier.get(statement, ()))
        except RequestFailed as error:
            return _unverified(wanted.id, str(error))
        self._on_statements.setdefault(statement, []).append(armed)
        line, column = file.position(unit.start + statement.start)
        return {"id": wanted.id, "verified": True, "line": line} | ({"column": column} if wanted.column else {})

    def set_data(self, wanted: Sequence[DataBreakpoint]) -> list[Json]:
        earlier, self._on_cells = self._on_cells, {}
        return [self._set_datum(each, earlier) for each in wanted]

    def _set_datum(self, wanted: DataBreakpoint, earlier: dict[int, list[_Armed]]) -> Json:
        cell, *fields = wanted.data_id.split(".")
        if not (number := integers([cell])):
            return _unverified(wanted.id, "This `dataId` did not come from `dataBreakpointInfo`.")
        try:
            armed = _arm(wanted, tuple(fields), earlier.get(number[0], ()))
        except RequestFailed as error:
            return _unverified(wanted.id, str(error))
        self._on_cells.setdefault(number[0], []).append(armed)
        return {"id": wanted.id, "verified": True}

    def __bool__(self) -> bool:
        return bool(self._on_statements or self._on_cells)

    def at_statement(self, *, forward: bool) -> Halt | None:
        """For the statement that is about to run. Only a run that goes `forward` logs, and counts hits."""
        here = self._on_statements.get(self._timeline.node)
        return self._halt("breakpoint", here, forward) if here and not self._timeline.outcome else None

    def after_write(self, *, forward: bool) -> Halt | None:
        """The stop, if any, that a data breakpoint causes at the assignment just made."""
        if not (self._on_cells and (place := self._timeline.stored)):
            return None
        on_cell = self._on_cells.get(cast(RecordedCell, place.cell).number, ())
        return self._halt("data breakpoint", [each for each in on_cell if overlap(each.fields, place.fields)], forward)

    def _halt(self, reason: str, candidates: Sequence[_Armed], forward: bool) -> Halt | None:
        hit, remark, moment = [], "", self._timeline.moment
        for number, (condition, _, log_message), counter, _ in candidates:
            try:
                if condition and not self._holds(condition):
                    continue
            except EvaluationError as error:
                hit.append(number)
                remark = f"Stopped, because the condition `{condition}` failed. {error}"
                continue
            if counter and forward:
                counter.add(moment)
            if counter and not counter.selects(moment):
                continue
            if not log_message:
                hit.append(number)
            elif forward:
                parts = log_parts(log_message)
                self._console("console", "".join(self._show(part) if n % 2 else part for n, part in enumerate(parts)))
        return Halt(reason, hit, remark) if hit else None

    def _holds(self, condition: str) -> bool:
        value = self._debuggee.evaluator.value(self._timeline.frames[-1], condition)
        if not isinstance(value, int):
            raise EvaluationError("A condition must be an integer.")
        return value != 0

    def _show(self, expression: str) -> str:
        frame = self._timeline.frames[-1]
        try:
            value = self._debuggee.evaluator.value(frame, expression)
        except EvaluationError as error:
            return f"<{error}>"
        return str(value) if isinstance(value, int) else show_value(value, frame.unit, self._debuggee.file.lines)


def _arm(wanted: LineBreakpoint | DataBreakpoint, fields: tuple[str, ...], earlier: Sequence[_Armed]) -> _Armed:
    """A client sends all its breakpoints again when one changes, and the others must keep their counts."""
    trigger = wanted.trigger
    kept = next((each.counter for each in earlier if (each.trigger, each.fields) == (trigger, fields)), None)
    return _Armed(
        wanted.id, trigger, kept or (HitCounter(trigger.hit_condition) if trigger.hit_condition else None), fields
    )


def _unverified(number: int, message: str) -> Json:
    return {"id": number, "verified": False, "reason": "failed", "message": message}
