"""Which slots are still needed where. Dead ones never keep states apart, and a store to one is a dead store."""

from collections.abc import Iterable

from analyses.syntax.tree import Node
from analyses.values import code
from analyses.values.code import Body, Code, Expr, Loop


def mark_liveness(lowered: Code) -> None:
    """Fills in every `live` set, `Set.copy`, `dead_stores` and `read_slots`."""
    liveness = _Liveness(lowered)
    liveness.before(lowered.body, 0)
    lowered.dead_stores = [statement for statement, dead in liveness.is_dead.items() if dead]


class _Liveness:
    def __init__(self, lowered: Code) -> None:
        self.code = lowered
        homes = [lowered.homes[lowered.resolved.tree.parameters[position].name] for position in lowered.tested]
        self.at_exit = _bits(home for home in homes if isinstance(home, int))
        self.read_by_loop: dict[Loop, int] = {}
        self.is_dead: dict[Node, bool] = {}
        self.copies: dict[frozenset[int], code.Memo] = {}
        self.probing = False

    def before(self, body: Body, live: int) -> int:
        for instruction in reversed(body.instructions):
            match instruction:
                case code.Set():
                    if instruction.target:
                        self.is_dead[instruction.source] = not live >> instruction.slot & 1
                        self.link_copy(instruction, live)
                    live = live & ~(1 << instruction.slot) | self.reads(instruction.value)
                case code.Branch():
                    instruction.live = live
                    live = self.before(instruction.then, live) | self.before(instruction.otherwise, live)
                    live |= self.reads(instruction.condition)
                case code.Merge():
                    instruction.live = live
                case code.Invoke():
                    instruction.live = live
                    live &= ~(1 << instruction.slot)
                    for operand in (instruction.callee, *instruction.arguments):
                        live |= self.reads(operand)
                case code.Evaluate() | code.Fail():
                    live |= self.reads(instruction.value)
                case code.Finish():
                    live |= self.reads(instruction.value) | self.at_exit
                case Loop():
                    live = self.before_loop(instruction, live)
                case code.Store() | code.SetField():
                    live |= self.reads(instruction.place.base) | self.reads(instruction.value)
                case code.Allocate():
                    live = live & ~(1 << instruction.slot) | self.reads(instruction.value)
                case code.Assert():
                    live |= self.reads(instruction.condition)
                case code.Havoc():
                    live |= _bits(instruction.slots)
        return live

    def link_copy(self, assignment: code.Set, live: int) -> None:
        """After `x = y` the two are worth linking if both are still needed."""
        source = assignment.value
        if isinstance(source, code.Slot) and source.slot != assignment.slot:
            slots = frozenset((source.slot, assignment.slot))
            if live & _bits(slots) == _bits(slots):
                assignment.copy = self.copies.setdefault(slots, code.Memo(slots, (), is_copy=True))

    def before_loop(self, loop: Loop, after: int) -> int:
        """A loop needs what follows it needs, and what one round reads first. So no fixed point is called for."""
        if loop not in self.read_by_loop:
            probing, self.probing = self.probing, True
            self.read_by_loop[loop] = self.before_round(loop, 0)
            self.probing = probing
        loop.live_after = after
        loop.live = after | self.read_by_loop[loop]
        if not self.probing:
            self.before_round(loop, loop.live)
        return loop.live

    def before_round(self, loop: Loop, live: int) -> int:
        return self.before(loop.prelude, live | self.before(loop.body, live) | self.reads(loop.condition))

    def reads(self, expr: Expr) -> int:
        if isinstance(expr, code.Slot):
            self.code.read_slots |= 1 << expr.slot
            return 1 << expr.slot
        slots = 0
        for operand in code.operands(expr):
            slots |= self.reads(operand)
        return slots


def _bits(slots: Iterable[int]) -> int:
    return sum(1 << slot for slot in set(slots))
