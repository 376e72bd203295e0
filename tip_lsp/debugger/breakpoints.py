"""Breakpoints on statements and on data, and the stops that they cause."""

from collections.abc import Sequence
from typing import NamedTuple, cast

from analyses.semantics.interpreter.evaluation import EvaluationError
from analyses.semantics.interpreter.memory import Pointer, RecordedCell, overlap
from analyses.syntax.tree import Node
from tip_lsp.debugger.debuggee import Debuggee
from tip_lsp.debugger.messages import Json, integers


class Halt(NamedTuple):
    """Why a run has stopped."""

    reason: str
    breakpoints: Sequence[int] = ()
    remark: str = ""
    """For the console."""


class LineBreakpoint(NamedTuple):
    id: int
    line: int
    column: int | None
    condition: str


class DataBreakpoint(NamedTuple):
    id: int
    data_id: str
    condition: str


def data_id(place: Pointer) -> str:
    """Names a cell or a field in a way that survives stepping back and replaying."""
    return ".".join((str(cast(RecordedCell, place.cell).number), *place.fields))


class Breakpoints:
    def __init__(self, debuggee: Debuggee) -> None:
        self._debuggee = debuggee
        self._timeline = debuggee.timeline
        self._on_statements: dict[Node, list[LineBreakpoint]] = {}
        self._on_cells: dict[int, list[tuple[tuple[str, ...], DataBreakpoint]]] = {}

    def set_lines(self, address: str, wanted: Sequence[LineBreakpoint]) -> list[Json]:
        if not self._debuggee.file.is_at(address):
            return [_unverified(each.id, "This file is not the one being debugged.") for each in wanted]
        self._on_statements = {}
        return [self._set_line(each) for each in wanted]

    def _set_line(self, wanted: LineBreakpoint) -> Json:
        file = self._debuggee.file
        offset = file.offset(wanted.line, wanted.column)
        found = None if offset is None else file.statement_from(offset)
        if found is None:
            return _unverified(wanted.id, "There is no statement here.")
        unit, statement = found
        if wanted.condition:
            try:
                self._debuggee.evaluator.compile(unit, wanted.condition)
            except EvaluationError as error:
                return _unverified(wanted.id, f"The condition is wrong. {error}")
        self._on_statements.setdefault(statement, []).append(wanted)
        line, column = file.position(unit.start + statement.start)
        return {"id": wanted.id, "verified": True, "line": line} | ({"column": column} if wanted.column else {})

    def set_data(self, wanted: Sequence[DataBreakpoint]) -> list[Json]:
        self._on_cells = {}
        return [self._set_datum(each) for each in wanted]

    def _set_datum(self, wanted: DataBreakpoint) -> Json:
        cell, *fields = wanted.data_id.split(".")
        if not (number := integers([cell])):
            return _unverified(wanted.id, "This `dataId` did not come from `dataBreakpointInfo`.")
        self._on_cells.setdefault(number[0], []).append((tuple(fields), wanted))
        return {"id": wanted.id, "verified": True}

    def __bool__(self) -> bool:
        return bool(self._on_statements or self._on_cells)

    def at_statement(self) -> Halt | None:
        """For the statement that is about to run."""
        here = self._on_statements.get(self._timeline.node)
        return self._halt("breakpoint", here) if here and not self._timeline.outcome else None

    def after_write(self) -> Halt | None:
        """For the assignment that has just been made."""
        if not (self._on_cells and (place := self._timeline.stored)):
            return None
        on_cell = self._on_cells.get(cast(RecordedCell, place.cell).number, ())
        return self._halt("data breakpoint", [each for fields, each in on_cell if overlap(fields, place.fields)])

    def _halt(self, reason: str, candidates: Sequence[LineBreakpoint | DataBreakpoint]) -> Halt | None:
        hit = []
        for each in candidates:
            try:
                if not each.condition or self._holds(each.condition):
                    hit.append(each.id)
            except EvaluationError as error:
                return Halt(reason, [each.id], f"Stopped, because the condition `{each.condition}` failed. {error}")
        return Halt(reason, hit) if hit else None

    def _holds(self, condition: str) -> bool:
        value = self._debuggee.evaluator.value(self._timeline.frames[-1], condition)
        if not isinstance(value, int):
            raise EvaluationError("A condition must be an integer.")
        return value != 0


def _unverified(number: int, message: str) -> Json:
    return {"id": number, "verified": False, "reason": "failed", "message": message}
