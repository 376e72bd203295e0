"""A core body, with what the engine works out from its text before it runs it."""

from collections import Counter, defaultdict
from collections.abc import Callable
from functools import cached_property

from analyses.semantics.core import expressions as ex
from analyses.semantics.core import statements as st
from analyses.semantics.core.expressions import Comparison, Constant, Expression, Load, Operation, Slot, Variable
from analyses.values.liveness import Liveness

Failure = tuple[str, str]
"""The code and the cause of a diagnostic which says that a function is not analysed."""


class Code:
    def __init__(self, body: st.Body, stand_in: Callable[[], st.Body], failure: Failure | None = None) -> None:
        self.body, self.name, self.function = body, body.name, body.function
        self.stand_in = stand_in
        """Makes the body that takes its place if its analysis has to stop."""
        self.failure = failure
        """If it is set, the body only stands in for the function."""
        self.live = Liveness(body)
        self.bits = {slot: 1 << bit for bit, slot in enumerate(body.slots)}
        self.has_calls = self.may_write = self.has_loops = self.has_checks = False
        """It may write if it stores through a pointer, or makes a call whose target is not named."""
        self.has_cells = bool(body.cells)
        self.builds_links = False
        """It allocates cells that can point to more of their kind."""
        for point in body.points:
            match point:
                case st.Invoke():
                    self.has_calls = True
                    self.may_write |= not isinstance(point.callee, ex.FunctionValue)
                case st.Havoc():
                    self.has_calls = self.may_write = True
                case st.Store():
                    pointer = point.target.pointer
                    self.may_write |= not (isinstance(pointer, Variable) and isinstance(pointer.slot, ex.Address))
                case st.Allocate():
                    self.builds_links |= bool(point.origin.type.links)
                case st.Loop():
                    self.has_loops = True
                case st.Check(obligation=st.Unreached() | st.Nonzero()):
                    self.has_checks = True
        self._loops: dict[int, tuple[set[Slot], list[Comparison]]] = {}

    def in_loop(self, loop: st.Loop) -> tuple[set[Slot], list[Comparison]]:
        """The variables that it assigns, and its comparisons."""
        if loop.index not in self._loops:
            points = self.body.points[loop.index : loop.end]
            self._loops[loop.index] = _assigned(points), _comparisons(points)
        return self._loops[loop.index]

    def overwritten_by(self, call: st.Invoke) -> Load | None:
        """Where the result is stored at once, so that the old content is not needed after the call."""
        for point in self.body.points[call.index + 1 : call.index + 3]:
            if isinstance(point, st.Store) and point.value == call.target and not point.starts_statement:
                return point.target
            if not (isinstance(point, st.Check) and isinstance(point.obligation, st.Assignable)):
                break
        return None

    def is_repeated(self, division: Operation) -> bool:
        """Whether the body divides the same variable by the same literal once more."""
        slot, divisor = _slot(division.left), division.right
        return bool(slot and isinstance(divisor, Constant) and self.quotients[slot, abs(divisor.value)] > 1)

    def is_tested_next(self, point: int) -> bool:
        """Whether it assigns a variable that is the condition of the next instruction."""
        move, *rest = self.body.points[point : point + 2]
        return isinstance(move, st.Move) and any(
            isinstance(x, st.Conditional) and x.condition == move.target for x in rest
        )

    def slots_in(self, bits: int) -> list[Slot]:
        found = []
        while bits:
            found.append(self.body.slots[(position := bits.bit_length() - 1)])
            bits ^= 1 << position
        return found

    @cached_property
    def dead_stores(self) -> list[int]:
        return [
            point.index
            for point in self.body.points
            if isinstance(point, st.Definition)
            and not (self.live.after[point.index] & point.target.reads or point.target.path)
        ]

    @cached_property
    def faint(self) -> set[Slot]:
        """The variables that are not strongly live anywhere: no test, check, call, cell or caller depends on them."""
        definitions = [each for each in self.body.points if isinstance(each, st.Definition)]
        owners = self.assigned.difference(
            self.body.parameters, [x.target.slot for x in definitions if not isinstance(x, st.Allocate)]
        )
        needed = 0
        sources: defaultdict[Slot, int] = defaultdict(int)
        for point, reads in zip(self.body.points, self.live.reads, strict=True):
            match point:
                case st.Move():
                    sources[point.target.slot] |= reads
                case st.Store(target=Load(pointer=Variable() as owner)) if owner.slot in owners:
                    sources[owner.slot] |= reads
                case st.Print() | st.Skip() | st.Check(obligation=st.Readable() | st.Assignable() | st.Followable()):
                    pass
                case _ if not (isinstance(point, st.Leave) and self.name == "main"):
                    needed |= reads
        pending = self.slots_in(needed)
        for slot in pending:
            pending += self.slots_in(sources[slot] & ~needed)
            needed |= sources[slot]
        return set(self.body.slots).difference(pending)

    @cached_property
    def assigned(self) -> set[Slot]:
        return _assigned(self.body.points)

    @cached_property
    def comparisons(self) -> list[Comparison]:
        return _comparisons(self.body.points)

    @cached_property
    def literals(self) -> set[int]:
        return {part.value for part in self._parts if isinstance(part, Constant)}

    @cached_property
    def limits(self) -> set[int]:
        """The literals that it compares with, where a loop around a call of it may stop widening."""
        sides = [side for each in self.comparisons for side in (each.left, each.right)]
        return {side.value for side in sides if isinstance(side, Constant)}

    @cached_property
    def flags(self) -> set[Slot]:
        """The variables that only ever get literals and truth values."""
        definitions = [point for point in self.body.points if isinstance(point, st.Definition)]
        computed = [each.target.slot for each in definitions if not (isinstance(each, st.Move) and _is_flag(each))]
        return self.assigned.difference(computed, self.body.parameters)

    @cached_property
    def truths(self) -> set[Slot]:
        """The variables that may be no more than names for the truth value of a call or of another variable."""
        moves = [each for each in self.body.points if isinstance(each, st.Move) and not _is_flag(each)]
        return self.assigned.difference([each.target.slot for each in moves if not isinstance(each.value, Variable)])

    @cached_property
    def divisors(self) -> set[Slot]:
        """The variables that something is divided by."""
        return {slot for each in self._divisions if (slot := _slot(each.right))}

    @cached_property
    def quotients(self) -> Counter[tuple[Slot, int]]:
        """How often it divides each variable by each literal."""
        return Counter(
            (slot, abs(each.right.value))
            for each in self._divisions
            if (slot := _slot(each.left)) and isinstance(each.right, Constant)
        )

    @cached_property
    def products(self) -> list[tuple[Slot, Slot]]:
        """The pairs of variables that are multiplied."""
        factors = [(_slot(each.left), _slot(each.right)) for each in self._operations if each.symbol == "*"]
        return sorted(
            {(min(x, y), max(x, y)) for x, y in factors if isinstance(x, ex.Local) and isinstance(y, ex.Local)}
        )

    @cached_property
    def _parts(self) -> list[Expression]:
        evaluated = [point for point in self.body.points if not _repeats_a_divisor(point)]
        return ex.parts(*[operand for point in evaluated for operand in st.operands(point)])

    @property
    def _operations(self) -> list[Operation]:
        return [part for part in self._parts if isinstance(part, Operation)]

    @property
    def _divisions(self) -> list[Operation]:
        return [each for each in self._operations if each.symbol in "/%"]


def _repeats_a_divisor(point: st.Point) -> bool:
    obligation = point.obligation if isinstance(point, st.Check) else None
    return isinstance(obligation, st.Nonzero) and obligation.fault == "division-by-zero"


def _slot(expression: Expression) -> Slot | None:
    return expression.slot if isinstance(expression, Variable) and not expression.path else None


def _assigned(points: list[st.Instruction | st.Test]) -> set[Slot]:
    targets = [point.target.slot for point in points if isinstance(point, st.Definition)]
    return {slot for slot in targets if isinstance(slot, ex.Local)}


def _comparisons(points: list[st.Instruction | st.Test]) -> list[Comparison]:
    found = [part for point in points for part in ex.parts(*st.operands(point))]
    return [part for part in found if isinstance(part, Comparison)]


def _is_flag(move: st.Move) -> bool:
    def is_truth(value: Expression) -> bool:
        if isinstance(value, Operation):
            return value.symbol == "*" and is_truth(value.left) and is_truth(value.right)
        return isinstance(value, Constant | Comparison)

    return not move.target.path and is_truth(move.value)
