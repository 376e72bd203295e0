"""Inlay hints: inferred types, known values, and the targets of indirect calls."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from enum import StrEnum
from math import inf
from typing import NamedTuple

from analyses.checks.endless import heading_of
from analyses.lattices import bounds
from analyses.semantics.program import Unit
from analyses.semantics.types.view import show_together
from analyses.snapshot import Snapshot
from analyses.syntax import tree
from analyses.syntax.tree import Node
from analyses.text import Span
from tip_lsp.features.endings import rounds_of
from tip_lsp.features.phrases import only_numbers, shortened, shortened_type
from tip_lsp.features.targets import name_span, names_function

MAX_LABEL_CHARACTERS = 32
MAX_TARGETS = 4
_LONGEST_TYPE = 24
_SHORTENED_TYPE = 14
"""A type stands before code, and a line may have several. So one that is long or recursive gets little room."""
_LARGEST_LOOKED_AT = 10_000
"""Characters. Hints are asked for at every edit, so in a larger file they do not wait for the precise analyses."""


class HintKind(StrEnum):
    TYPE = "type"
    VALUE = "value"
    TARGETS = "targets"
    LENS = "lens"
    ROUNDS = "rounds"


_USUAL = HintKind.TYPE, HintKind.VALUE, HintKind.TARGETS


class Part(NamedTuple):
    text: str
    target: Span | None = None
    """Where a click leads."""


@dataclass(frozen=True, slots=True)
class Hint:
    offset: int
    kind: HintKind
    parts: tuple[Part, ...]
    tooltip: str | None = None
    """Plain text: the whole of a label that was shortened."""

    @property
    def label(self) -> str:
        return "".join(part.text for part in self.parts)

    @property
    def printed_label(self) -> str:
        """For a terminal, which has no tooltip to show the rest of a type."""
        if self.kind is not HintKind.TYPE or self.tooltip is None:
            return self.label
        return f"{self.label.split()[0]} {shortened_type(self.tooltip, MAX_LABEL_CHARACTERS)}"

    @property
    def padded(self) -> bool:
        """Whether a space goes before the label."""
        return not self.parts[0].text.startswith(":")


def inlay_hints(snapshot: Snapshot, span: Span, kinds: Collection[HintKind] = _USUAL) -> list[Hint]:
    """The hints of the given kinds that lie in `span`, in source order."""
    hints: list[Hint] = []
    for unit in snapshot.program.units:
        if unit.start > span.end:
            break
        if unit.start + unit.tree.end < span.start:
            continue
        window = span.shifted(-unit.start)
        if HintKind.TYPE in kinds:
            hints += _type_hints(snapshot, unit, window)
        if snapshot.values.knows(unit) and (HintKind.VALUE in kinds or HintKind.TARGETS in kinds):
            for node in _ending_in(unit.tree, window):
                if isinstance(node, tree.Call) and HintKind.TARGETS in kinds:
                    hints += _target_hints(snapshot, unit, node)
                elif isinstance(node, tree.Assign | tree.Output | tree.Return) and HintKind.VALUE in kinds:
                    hints += _value_hints(snapshot, unit, node)
        if HintKind.ROUNDS in kinds:
            hints += _round_hints(snapshot, unit, window)
    # Without its `;` a statement ends where its call does, and the targets then come first.
    return sorted(hints, key=lambda hint: (hint.offset, hint.kind is HintKind.VALUE))


def _ending_in(root: Node, window: Span) -> Iterator[Node]:
    pending = [root]
    while pending:
        node = pending.pop()
        if node.end <= window.end:
            yield node
        pending += [child for child in tree.children(node) if child.start <= window.end and child.end >= window.start]


def _type_hints(snapshot: Snapshot, unit: Unit, window: Span) -> Iterator[Hint]:
    function, unused = unit.tree, set(unit.resolved.unused)
    names = [name for name in unit.resolved.variables.values() if name not in unused]
    if unit.resolved.parsed.findings:  # What would give a variable its type may be in the broken code.
        names = [name for name in names if snapshot.types.of_variable(unit, name.name).kind != "unknown"]
    slots = [(name.end, ": ") for name in names]
    shows_result = not function.broken_header and not isinstance(function.result.value, tree.BrokenExpr)
    if not any(window.touches(offset) for offset, _ in slots) and not window.touches(function.parameters_end):
        return
    types = [snapshot.types.of_variable(unit, name.name) for name in names]
    if shows_result:
        place = sum(offset < function.parameters_end for offset, _ in slots)
        slots.insert(place, (function.parameters_end, "-> "))
        types.insert(place, snapshot.types.of_function(unit).result)
    # All are shown together, so that a type variable has one name throughout the function.
    for (offset, lead), text in zip(slots, show_together(types), strict=True):
        if window.touches(offset):
            yield _hint(unit.start + offset, HintKind.TYPE, lead, text)


def _value_hints(snapshot: Snapshot, unit: Unit, statement: tree.Assign | tree.Output | tree.Return) -> Iterator[Hint]:
    if isinstance(statement.value, tree.Number | tree.Boolean):
        return
    fact = snapshot.values.roughly_at(unit, statement.value)
    if fact and fact.numbers and fact.numbers.constant is None and len(snapshot.text) <= _LARGEST_LOOKED_AT:
        fact = snapshot.values.at(unit, statement.value)
    if fact is None or fact.numbers is None or not only_numbers(fact):
        return
    numbers, offset = fact.numbers, unit.start + statement.end
    if snapshot.types.of_expression(unit, statement.value).kind == "bool":
        if numbers.constant is not None:
            yield _hint(offset, HintKind.VALUE, "= ", "true" if numbers.constant else "false")
    elif numbers.constant is not None:
        yield _hint(offset, HintKind.VALUE, "= ", str(numbers.constant))
    elif -inf < numbers.low and numbers.high < inf:
        yield _hint(offset, HintKind.VALUE, "∈ ", bounds.show(numbers.bounds))


def _round_hints(snapshot: Snapshot, unit: Unit, window: Span) -> Iterator[Hint]:
    for loop in tree.walk(unit.tree):
        if isinstance(loop, tree.While | tree.ForEach | tree.ForRange):
            end = heading_of(unit, loop).end
            if (
                window.touches(end)
                and snapshot.values.reaches(unit, loop)
                and (most := rounds_of(snapshot, unit, loop))
            ):
                yield _hint(unit.start + end, HintKind.ROUNDS, "rounds ≤ ", most)


def _target_hints(snapshot: Snapshot, unit: Unit, call: tree.Call) -> Iterator[Hint]:
    if names_function(snapshot, unit, call.callee) or not (targets := snapshot.values.targets(unit, call)):
        return
    shown = targets if len(targets) <= MAX_TARGETS else targets[: MAX_TARGETS - 1]
    parts = [Part("→ ")]
    for name in shown:
        parts += [Part(shortened(name, MAX_LABEL_CHARACTERS), name_span(snapshot, name)), Part(" | ")]
    parts[-1:] = [] if shown is targets else [Part(f" | {len(targets) - len(shown)} more")]
    callee = snapshot.values.roughly_at(unit, call.callee)
    if callee and callee.unknown:
        parts.append(Part(" | unknown"))
    yield Hint(unit.start + call.end, HintKind.TARGETS, tuple(parts), f"May call {', '.join(targets)}")


def _hint(offset: int, kind: HintKind, lead: str, text: str) -> Hint:
    if kind is not HintKind.TYPE:
        short = shortened(text, MAX_LABEL_CHARACTERS)
    elif len(text) > _LONGEST_TYPE or "μ" in text:
        short = shortened_type(text, _SHORTENED_TYPE)
    else:
        short = text
    return Hint(offset, kind, (Part(lead + short),), None if short == text else text)
