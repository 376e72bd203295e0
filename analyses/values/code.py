"""A core body, with what the engine works out from its text before it runs it."""

from collections import Counter, defaultdict
from collections.abc import Callable, Container
from functools import cached_property
from itertools import combinations_with_replacement

from analyses.semantics.core import expressions as ex
from analyses.semantics.core import statements as st
from analyses.semantics.core.expressions import Comparison, Constant, Expression, Load, Operation, Slot, Variable
from analyses.values.faintness import faint_variables
from analyses.values.liveness import Liveness, slots_in
from analyses.values.precision import FEW
from analyses.values.premises import Premise, premises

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
        """It may write if it stores through a pointer, or calls indirectly."""
        self.calls_indirectly = False
        """It makes a call whose target is not named."""
        self.has_arrays = body.measured != body.integers
        self.has_assumptions = False
        """It relies on a contract, which may contradict what else is known."""
        self.lookups: set[int] = set()
        """The points that mostly just look at a state, as the check of an index does."""
        self.tested_next: set[int] = set()
        """The moves to a variable that is the condition of the next instruction."""
        self.has_cells = bool(body.cells)
        self.builds_links = False
        """It allocates cells that can point to more of their kind."""
        for point in body.points:
            match point:
                case st.Move() | st.Leave():
                    pass
                case st.Conditional():
                    move = body.points[point.index - 1]
                    if isinstance(move, st.Move) and move.target == point.condition:
                        self.tested_next.add(move.index)
                case st.Invoke():
                    self.has_calls = True
                    self.calls_indirectly |= not isinstance(point.callee, ex.FunctionValue)
                case st.Havoc():
                    self.has_calls = self.calls_indirectly = True
                case st.Store():
                    pointer = point.target.pointer
                    self.may_write |= not (isinstance(pointer, Variable) and isinstance(pointer.slot, ex.Address))
                case st.Allocate():
                    self.builds_links |= bool(point.origin.type.links)
                case st.ReadElement() | st.AllocateArray() | st.Check(obligation=st.InBounds()):
                    self.has_checks = self.has_arrays = True
                    self.lookups.add(point.index)
                case st.Loop():
                    self.has_loops = True
                case st.Check(obligation=st.Unreached() | st.Nonzero() | st.InBounds()):
                    self.has_checks = True
                    self.has_assumptions |= point.standing in (st.Standing.ASSUMED, st.Standing.KNOWN)
        self.may_write |= self.calls_indirectly
        self._loops: dict[int, tuple[set[Slot], list[Comparison]]] = {}

    def in_loop(self, loop: st.Loop) -> tuple[set[Slot], list[Comparison]]:
        """The variables that it assigns, and its comparisons."""
        if loop.index not in self._loops:
            assigned, comparisons, index = set[Slot](), [], loop.index + 1
            while index < loop.end:
                point = self.body.points[index]
                if isinstance(point, st.Loop):
                    (slots, tests), index = self.in_loop(point), point.end
                else:
                    slots, tests, index = _assigned([point]), _comparisons([point]), index + 1
                assigned |= slots
                comparisons += tests
            self._loops[loop.index] = assigned, comparisons
        return self._loops[loop.index]

    def counter(self, loop: st.Loop, ignored: Container[Slot]) -> tuple[st.Move, int] | None:
        """The move that steps the loop towards its limit, and by how much, if no other variable carries over."""
        carried = [
            x
            for x in self.body.points[loop.index : loop.end]
            if isinstance(x, st.Definition) and x.target.reads & self.live.before[loop.index]
        ]
        match loop.test.condition, [x for x in carried if x.target.slot not in ignored]:
            case Comparison(symbol="<" | "<=" | ">" | ">=") as test, [
                st.Move(value=Operation(symbol="+" | "-" as sign, left=old, right=Constant(step))) as move
            ] if old == move.target and old in (test.left, test.right) and any(x is move for x in loop.body):
                return (move, step if sign == "+" else -step) if step and not move.target.path else None
        return None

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

    def slots_in(self, bits: int) -> list[Slot]:
        return slots_in(self.body, bits)

    @cached_property
    def fills(self) -> set[int]:
        """The stores to an array that every round of the loop around them stores to, by one of them or another."""
        found: set[int] = set()
        for loop in [point for point in self.body.points if isinstance(point, st.Loop)]:
            found.update(point for points in _sure_stores(loop.body).values() for point in points)
        return found

    @cached_property
    def constants(self) -> dict[Slot, int]:
        """The integers and arrays among its parameters that it never assigns to, each with its position."""
        body = self.body
        places = [
            (body.variables[name], position) for position, name in enumerate(body.parameters) if name in body.measured
        ]
        return {x.slot: position for x, position in places if isinstance(x, Variable) and x.slot not in self.assigned}

    def is_peeled(self, loop: st.Loop) -> bool:
        """Whether its first round is kept apart. Beside arrays, that pays only where it starts to fill one."""
        return not self.has_arrays or bool(_sure_stores(loop.body))

    @cached_property
    def premises(self) -> dict[int, list[Premise]]:
        return premises(self.body) if self.has_checks and not self.has_arrays else {}

    @cached_property
    def cuts(self) -> dict[Slot, list[int]]:
        return {each[0].variable.slot: [x.cut for x in each] for each in self.premises.values()}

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
        return faint_variables(self.body, self.live, self.assigned, self.has_arrays)

    @cached_property
    def faint_bits(self) -> int:
        """Of a function with arrays. Elsewhere no expression that counts has a faint variable."""
        return sum([self.bits[slot] for slot in self.faint]) if self.has_arrays else 0

    @cached_property
    def assigned(self) -> set[Slot]:
        return _assigned(self.body.points)

    @cached_property
    def results(self) -> set[Slot]:
        """The variables that get what a call returns."""
        returned = [each.target for each in self.body.points if isinstance(each, st.Invoke)]
        copies = [each.target for each in self.body.points if isinstance(each, st.Move) and each.value in returned]
        return {each.slot for each in returned + copies}

    @cached_property
    def moving(self) -> set[Slot]:
        """The variables that a loop assigns."""
        return {slot for point in self.body.points if isinstance(point, st.Loop) for slot in self.in_loop(point)[0]}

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
        return self._may_be_truths.difference(computed, self.body.parameters)

    @cached_property
    def truths(self) -> set[Slot]:
        """The variables that may be no more than names for the truth value of a call or of another variable."""
        moves = [each for each in self.body.points if isinstance(each, st.Move) and not _is_flag(each)]
        return self._may_be_truths.difference(
            [each.target.slot for each in moves if not isinstance(each.value, Variable)]
        )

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
    def passed_products(self) -> dict[tuple[Slot, Slot], tuple[int, int]]:
        """The products of two `constants`, each with their positions. A caller may say what it knows about these.

        They are those that it computes and, beside arrays, those that may be a length or the start of a row.
        """
        at = self.constants
        sizes = sorted([x for x in at if x in self.body.integers and x not in self.faint]) if self.has_arrays else []
        pairs = sorted({*self.products[:FEW], *combinations_with_replacement(sizes[:FEW], 2)})
        return {(x, y): (at[x], at[y]) for x, y in pairs if x in at and y in at}

    @cached_property
    def is_nonlinear(self) -> bool:
        """Whether it multiplies two variables, or compares one with a quotient or a remainder of two."""
        tests = [x for x in self.comparisons if x.symbol in ("==", "!=") and x.left.reads and x.right.reads]
        sides = [side for each in tests for side in (each.left, each.right) if isinstance(side, Operation)]
        return any(side.symbol in "/%" and side.right.reads for side in sides) or any(
            each.symbol == "*" and _varies(each.left) and _varies(each.right) for each in self._operations
        )

    @property
    def is_formula(self) -> bool:
        """It only combines its arguments, as `row * width + column` does, and leaves their bounds to its caller."""
        is_straight = not (self.has_checks or self.has_loops or self.has_calls)
        return is_straight and any(pair in self.products for pair in self.passed_products)

    @property
    def _may_be_truths(self) -> set[Slot]:
        """A function with arrays is SIP, which has a type for truth values."""
        return (
            {x for x in self.assigned - self.faint - self.body.integers if isinstance(x, ex.Local)}
            if self.has_arrays
            else self.assigned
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
    return {slot for slot in targets if isinstance(slot, ex.Local | ex.Ghost)}


def _comparisons(points: list[st.Instruction | st.Test]) -> list[Comparison]:
    found = [part for point in points for part in ex.parts(*st.operands(point))]
    return [part for part in found if isinstance(part, Comparison)]


def _sure_stores(block: list[st.Instruction]) -> dict[int, list[int]]:
    """By the variables that name an array to which every path stores, those stores."""
    found: defaultdict[int, list[int]] = defaultdict(list)
    for point in block:
        if isinstance(point, st.Store) and isinstance(element := point.target.pointer, ex.ElementAddress):
            found[element.array.reads].append(point.index)
        elif isinstance(point, st.Conditional):
            then, otherwise = _sure_stores(point.then), _sure_stores(point.otherwise)
            for array in then.keys() & otherwise.keys():
                found[array] += then[array] + otherwise[array]
    return found


def _varies(factor: Expression) -> bool:
    """A product of truth values is a conjunction."""
    if isinstance(factor, Operation):
        return _varies(factor.left) or _varies(factor.right)
    return bool(factor.reads) and not isinstance(factor, Comparison)


def _is_flag(move: st.Move) -> bool:
    return not move.target.path and _is_truth(move.value)


def _is_truth(value: Expression) -> bool:
    if isinstance(value, Operation):
        return value.symbol == "*" and _is_truth(value.left) and _is_truth(value.right)
    return isinstance(value, Constant | Comparison)
