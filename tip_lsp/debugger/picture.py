"""What the picture of the memory shows: frames and heap cells as boxes of slots. The editor lays them out."""

from collections import deque
from collections.abc import Iterator
from itertools import islice
from typing import cast

from analyses.semantics.interpreter.display import show_value
from analyses.semantics.interpreter.memory import Array, Cell, Pointer, RecordedCell, Value, overlap
from analyses.semantics.types.view import Type
from analyses.syntax import tree
from tip_lsp.debugger.breakpoints import data_id
from tip_lsp.debugger.messages import Json
from tip_lsp.debugger.variables import Inspector, part_of

MAX_FRAMES = 12
MAX_CELLS = 150
MAX_SLOTS = 16
"""For one variable, heap cell or array."""
_MAX_OPERANDS = 50

_Leaf = tuple[tuple[str, ...], Value | None]


class HeapDrawing:
    """It has the cells that the program can still reach. Of many, it has those nearest to the innermost call."""

    def __init__(self, inspector: Inspector) -> None:
        self._inspector = inspector
        self._timeline = inspector.timeline
        self._seen: set[Cell | Array] = set()
        self._pending: deque[RecordedCell | Array] = deque()

    def whole(self) -> Json:
        count = len(self._timeline.frames)
        depths = [*range(count - 1, 0, -1)[: MAX_FRAMES - 1], 0]
        frames = [self._frame(depth) for depth in depths]
        # Such as the first subtree, while the second is built.
        for operand in self._timeline.operands[-_MAX_OPERANDS:]:
            for _, value in islice(_leaves(operand), MAX_SLOTS):
                self._reach(value)
        cells: dict[int, Json] = {}
        while self._pending and len(cells) < MAX_CELLS:
            block = self._pending.popleft()
            box = self._array(block) if isinstance(block, Array) else self._cell(block)
            cells[int(str(box["id"]))] = box
        return {
            "step": self._timeline.moment,
            "frames": frames[::-1],
            "hiddenFrames": count - len(depths),
            "cells": [cells[number] for number in sorted(cells)],
            "moreCells": bool(self._pending),
            "outputs": [self._text(number, 0) for number in self._timeline.outputs],
        }

    def _frame(self, depth: int) -> Json:
        frame = self._inspector.frame(depth)
        slots = [slot for name, cell in frame.variables.items() for slot in self._slots(name, cell.value, cell, depth)]
        if result := self._inspector.result(depth):
            slots += self._slots("returned", result.value, None, depth, result.type)
        line = self._inspector.debuggee.file.lines.line_of(frame.unit.start + self._inspector.node(depth).start)
        return {"id": f"frame {depth}", "title": frame.unit.name, "note": f"line {line + 1}", "slots": slots}

    def _cell(self, cell: RecordedCell) -> Json:
        unit, site = cell.site
        line, column = self._inspector.debuggee.file.lines.position(unit.start + site.start)
        slots = self._slots("", cell.value, cell, len(self._timeline.frames) - 1)
        note = f"alloc@{line + 1}:{column + 1}"
        return {"id": str(cell.number), "title": f"#{cell.number}", "note": note, "slots": slots}

    def _array(self, array: Array) -> Json:
        """Its box goes by its first element."""
        unit, site = array.site
        line, column = self._inspector.debuggee.file.lines.position(unit.start + site.start)
        depth, slots = len(self._timeline.frames) - 1, list[Json]()
        for index, cell in enumerate(array.cells):
            if len(slots) >= MAX_SLOTS:
                slots.append({"name": "", "kind": "plain", "text": "…"})
                break
            slots += self._slots(str(index), cell.value, cell, depth)
        title, note = f"array of {len(array.cells):,}", f"@{line + 1}:{column + 1}"
        return {"id": data_id(Pointer(array.cells[0])), "title": title, "note": note, "slots": slots}

    def _slots(
        self, name: str, whole: Value | None, cell: Cell | None, depth: int, found: Type | None = None
    ) -> list[Json]:
        """A record has a slot for each field, and for each field of the records in it."""
        stored = self._timeline.stored
        slots: list[Json] = []
        worded = self._inspector.worded(whole, Pointer(cell) if cell else None, found)
        for fields, value in islice(_leaves(whole), MAX_SLOTS + 1):
            if len(slots) == MAX_SLOTS:
                return [*slots, {"name": name, "kind": "plain", "text": "…"}]
            slot: Json = {"name": ".".join(filter(None, (name, *fields))), "kind": _kind(value)}
            slot["text"] = self._text(part_of(worded, fields), depth)
            if cell:
                slot["id"] = self._inspector.data_id(Pointer(cell, fields))
            slot["changed"] = not cell or bool(stored and stored.cell is cell and overlap(stored.fields, fields))
            if isinstance(value, Pointer | Array) and slot["kind"] == "pointer":
                slot["target"] = data_id(Pointer(value.cells[0]) if isinstance(value, Array) else value)
                self._reach(value)
            slots.append(slot)
        return slots

    def _reach(self, value: Value | None) -> None:
        if isinstance(value, Array) and value.cells and value not in self._seen:
            self._seen.add(value)
            self._pending.append(value)
        cell = value.cell if isinstance(value, Pointer) else None
        if cell and isinstance(cell.site.node, tree.Alloc) and cell not in self._seen:
            self._seen.add(cell)
            self._pending.append(cast(RecordedCell, cell))

    def _text(self, value: Value | None, depth: int) -> str:
        return show_value(value, self._inspector.frame(depth).unit, self._inspector.debuggee.file.lines)


def _leaves(whole: Value | None) -> Iterator[_Leaf]:
    pending: list[_Leaf] = [((), whole)]
    while pending:
        fields, value = pending.pop()
        if isinstance(value, dict) and value and len(fields) < MAX_SLOTS:
            pending += [((*fields, name), value[name]) for name in reversed(value)]
        else:
            yield fields, value


def _kind(value: Value | None) -> str:
    if value is None:
        return "uninitialized"
    if not isinstance(value, Pointer):
        return "pointer" if isinstance(value, Array) and value.cells else "plain"
    return "null" if value.cell is None else "pointer" if value.cell.alive else "dangling"
