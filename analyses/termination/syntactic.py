"""What the text of a body shows by itself: loops that count, walks down links, and variables that decide nothing."""

from collections.abc import Iterator, Mapping, Sequence
from math import inf
from typing import NamedTuple

from analyses.lattices.bounds import LARGEST
from analyses.semantics.core import expressions as ex
from analyses.semantics.core import statements as st
from analyses.semantics.core.expressions import (
    OPERATORS,
    Comparison,
    Constant,
    Expression,
    Load,
    Operation,
    Slot,
    Variable,
)
from analyses.semantics.core.source_map import SourceMap
from analyses.termination.ranking import Measure, Ranking
from analyses.values.domains.quantities import Quantity

WHOLE_CELL = ""
"""Stands for every field, where a store names none."""


class Suspect(NamedTuple):
    """A loop or, with no `loop`, a recursive function, that does not plainly end."""

    function: str
    loop: int | None
    slots: Mapping[int, Slot]
    """By position, those on which its next rounds depend."""
    idle: set[Slot]
    size: int
    """The number of all its function's slots."""


def loops_in(body: st.Body) -> list[st.Loop]:
    return [point for point in body.points if isinstance(point, st.Loop) and not point.is_quantifier]


def points_in(loop: st.Loop, body: st.Body) -> list[st.Instruction | st.Test]:
    return body.points[loop.index : loop.end]


def idle_variables(points: Sequence[st.Instruction | st.Test], body: st.Body) -> set[Slot]:
    """The integers on which no test, check, call or cell among the points depends: those outside their slice."""
    needed, moves = 0, []
    for point in points:
        if isinstance(point, st.Move) and point.target.slot in body.integers:
            moves.append(point)
        elif not isinstance(point, st.Print | st.Leave) and not _only_needs_a_value(point):
            for operand in st.operands(point):
                needed |= operand.reads
    known = None
    while known != needed:
        known = needed
        for move in reversed(moves):
            needed |= move.value.reads if move.target.reads & needed else 0
    return {slot for bit, slot in enumerate(body.slots) if slot in body.integers and not needed >> bit & 1}


def _only_needs_a_value(point: st.Point) -> bool:
    obligation = point.obligation if isinstance(point, st.Check) else None
    return isinstance(obligation, st.Readable) and isinstance(obligation.place, Variable)


def operands_of(points: Sequence[st.Instruction | st.Test]) -> Iterator[Expression]:
    """What their arithmetic starts from, that of tests first."""
    pending = [x for point in sorted(points, key=lambda x: not isinstance(x, st.Test)) for x in st.operands(point)][
        ::-1
    ]
    while pending:
        match each := pending.pop():
            case Operation() | Comparison():
                pending += each.right, each.left
            case ex.ElementAddress():
                pending += each.index, ex.Length(each.array)
            case ex.RecordValue():
                pending += [value for _, value in each.fields]
            case Load():
                yield each
                pending.append(each.pointer)
            case _ if each.reads:
                yield each


def counting(loop: st.Loop, body: st.Body) -> Ranking | None:
    """For a loop that needs `a < b`, where every round brings the two closer by adding literals to variables."""
    for test in _conjuncts(loop.test.condition) if not st.written_by(loop.head) & loop.test.condition.reads else ():
        if test.symbol in ("==", "!="):
            continue
        low, high = (test.left, test.right) if test.symbol[0] == "<" else (test.right, test.left)
        terms, constant = linear(Operation("-", high, low))
        counters = {x.reads: factor for x, factor in terms if isinstance(x, Variable) and not x.path}
        others = [x for x, _ in terms if not isinstance(x, Variable) or x.path]
        if not any(each.reads & loop.written or (each.loads and _may_store(loop, body)) for each in others):
            growth = _growth(loop.head + loop.body, counters)
            if growth < 0 and max(-growth, abs(constant), *[abs(factor) for _, factor in terms]) < LARGEST:
                measure = Measure(tuple([(Quantity(x), k) for x, k in terms]), constant + (test.symbol[-1] == "="))
                return Ranking((measure,), step=-int(growth))
    return None


def _may_store(loop: st.Loop, body: st.Body) -> bool:
    return any(isinstance(x, st.Store | st.Invoke | st.Havoc) for x in points_in(loop, body))


def _conjuncts(condition: Expression) -> list[Comparison]:
    if isinstance(condition, Operation) and condition.symbol == "*":
        return _conjuncts(condition.left) + _conjuncts(condition.right)
    return [condition if isinstance(condition, Comparison) else Comparison("!=", condition, ex.ZERO)]


def needs_a_cell(loop: st.Loop, pointer: Expression) -> bool:
    return Comparison("!=", pointer, ex.NullPointer()) in _conjuncts(loop.test.condition)


def linear(expression: Expression) -> tuple[list[tuple[Expression, int]], int]:
    """The expression as a sum of multiples of others, and a constant."""
    terms: list[tuple[Expression, int]] = []
    constant, pending = 0, [(expression, 1)]
    while pending:
        each, factor = pending.pop()
        match each:
            case Constant():
                constant += factor * each.value
            case Operation(symbol="+" | "-"):
                pending += (each.right, factor if each.symbol == "+" else -factor), (each.left, factor)
            case Operation("*", Constant(value), other) | Operation("*", other, Constant(value)):
                pending.append((other, factor * value))
            case _:
                factor += sum([earlier for x, earlier in terms if x == each])
                terms = [term for term in terms if term[0] != each] + [(each, factor)] * bool(factor)
    return terms, constant


def _growth(block: list[st.Instruction], counters: Mapping[int, int]) -> float:
    """The most that the block adds to the weighted sum of the counters, which go by their bits."""
    total = 0
    for each in block:
        most: float = 0
        if isinstance(each, st.Conditional):
            most = max(_growth(each.then, counters), _growth(each.otherwise, counters))
        elif isinstance(each, st.Loop) and each.written & sum(counters):
            most = 0 if max(_growth(each.head, counters), _growth(each.body, counters)) <= 0 else inf
        elif isinstance(each, st.Definition) and each.target.reads in counters:
            terms, constant = linear(each.value) if isinstance(each, st.Move) else ([], 0)
            most = counters[each.target.reads] * constant if terms == [(each.target, 1)] else inf
        if most == inf:
            return inf
        total += int(most)
    return total


def relinked_fields(points: Sequence[st.Point], body: st.Body) -> set[str]:
    """The fields in which they may store a pointer to a cell. Only such a store can close a cycle."""
    found = set()
    for point in points:
        if isinstance(point, st.Havoc):
            found.add(WHOLE_CELL)
        elif isinstance(point, st.Store) and not _stores_no_cell(point, body):
            found.add(point.target.path[-1] if point.target.path else WHOLE_CELL)
    return found


def has_inner_pointers(source: SourceMap) -> bool:
    """Whether the function takes the address of a field. A store to any field may then change the links behind it."""
    text = source.resolved.parsed.text
    marks = source.marks if "&" in text and "." in text else ()
    return any(isinstance(mark.expression, ex.FieldAddress) for mark in marks)


def _stores_no_cell(store: st.Store, body: st.Body) -> bool:
    holder, value = store.target.pointer, store.value
    cell = body.cells.get(holder.slot) if isinstance(holder, Variable) else None
    return (
        isinstance(value, Constant | Operation | Comparison | ex.NullPointer)
        or (isinstance(value, Variable) and value.slot in body.integers)
        or (cell is not None and cell.variable in body.integers)
    )


class Descent(NamedTuple):
    """A pointer is what the variable `root` held at the start, followed along links."""

    root: Slot
    links: frozenset[str] = frozenset()
    is_strict: bool = False
    """It has followed at least one."""


class Walk:
    """Follows pointers from the start of a block, to its end and to each of its calls."""

    def __init__(self, block: list[st.Instruction], body: st.Body, loop: st.Loop | None = None) -> None:
        """If the block is a round of a `loop`, the branches after which that loop must end do not count."""
        self._loop, self._last = loop, _last_moves(loop, body) if loop else set()
        self.calls: dict[int, tuple[list[Descent | None], set[int]]] = {}
        """By point: its arguments, and the stores and calls that may come before it."""
        self._body = body
        self.end: dict[Slot, Descent] = {slot: Descent(slot) for slot in body.slots if isinstance(slot, ex.Local)}
        self._follow(block, self.end, set())

    def _follow(self, block: list[st.Instruction], known: dict[Slot, Descent], effects: set[int]) -> None:
        for each in block:
            if isinstance(each, st.Conditional):
                other, other_effects = known.copy(), effects.copy()
                self._follow(each.then, known, effects)
                self._follow(each.otherwise, other, other_effects)
                effects |= other_effects
                if any(x.index in self._last for x in each.then):
                    known.clear()
                    known |= other
                elif any(x.index in self._last for x in each.otherwise):
                    continue
                for slot, ours in [*known.items()]:
                    if (theirs := other.get(slot)) and theirs.root == ours.root:
                        known[slot] = Descent(ours.root, ours.links | theirs.links, ours.is_strict and theirs.is_strict)
                    else:
                        del known[slot]
            elif isinstance(each, st.Loop):
                for point in points_in(each, self._body):
                    known.pop(point.target.slot, None) if isinstance(point, st.Definition) else None
                    effects.update([point.index] if isinstance(point, st.Store | st.Invoke | st.Havoc) else ())
                self._follow(each.head + each.body, known.copy(), effects)
            else:
                if isinstance(each, st.Invoke):
                    self.calls[each.index] = [_descent(x, known) for x in each.arguments], effects.copy()
                effects.update([each.index] if isinstance(each, st.Store | st.Invoke | st.Havoc) else ())
                if isinstance(each, st.Move) and not each.target.path and (found := self._moved(each, known)):
                    known[each.target.slot] = found
                elif isinstance(each, st.Definition):
                    known.pop(each.target.slot, None)

    def _moved(self, move: st.Move, known: Mapping[Slot, Descent]) -> Descent | None:
        if isinstance(move.value, ex.NullPointer) and self._loop and needs_a_cell(self._loop, move.target):
            return Descent(move.target.slot, is_strict=True)
        return _descent(move.value, known)


def _last_moves(loop: st.Loop, body: st.Body) -> set[int]:
    """The points that set a flag, where all that the loop sets it to makes its condition false."""
    found = set()
    for test in _conjuncts(loop.test.condition):
        writes = [x for x in points_in(loop, body) if isinstance(x, st.Definition) and x.target.reads & test.reads]
        values = [x.value.value for x in writes if isinstance(x, st.Move) and isinstance(x.value, Constant)]
        if (
            isinstance(test.right, Constant)
            and len(values) == len(writes)
            and all(x.target == test.left for x in writes)
        ):
            holds = any(OPERATORS[test.symbol](value, test.right.value) for value in values)
            found.update([each.index for each in writes if not holds])
    return found


def _descent(pointer: Expression, known: Mapping[Slot, Descent]) -> Descent | None:
    if isinstance(pointer, Load) and len(pointer.path) == 1 and (above := _descent(pointer.pointer, known)):
        return Descent(above.root, above.links | {*pointer.path}, True)
    return known.get(pointer.slot) if isinstance(pointer, Variable) and not pointer.path else None


def descents(loop: st.Loop, body: st.Body) -> list[Descent]:
    """The variables that every round but the last moves down links."""
    ends = Walk(loop.body + loop.head, body, loop).end
    return [each for slot, each in ends.items() if each.root == slot and each.is_strict and each.links]
