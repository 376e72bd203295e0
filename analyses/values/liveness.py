"""Live variables. Dead ones are dropped where states meet, and an assignment to one is a dead store."""

from analyses.semantics.core import statements as st
from analyses.semantics.core.expressions import Address, Slot


class Liveness:
    """Each set has a bit for each of the body's slots."""

    def __init__(self, body: st.Body, with_output: bool = True) -> None:
        self.reads = [0] * len(body.points)
        """By point, as are the next two."""
        self.before, self.after = self.reads.copy(), self.reads.copy()
        self.sizes = self.reads.copy()
        """The number of operands and operations at each point."""
        self.ever_read = 0
        for point in body.points:
            for operand in st.operands(point) if with_output or not isinstance(point, st.Print) else ():
                self.reads[point.index] |= operand.reads
                self.sizes[point.index] += operand.size + 1
            self.ever_read |= self.reads[point.index]
        # The cells of a call are needed until it returns: then pointers to them start to dangle.
        self._always = sum([1 << bit for bit, slot in enumerate(body.slots) if isinstance(slot, Address)])
        self._read_by_loop: dict[int, int] = {}
        self._is_probing = False
        self._before_block(body.instructions, 0)

    def _before_block(self, block: list[st.Instruction], live: int) -> int:
        for instruction in reversed(block):
            self.after[instruction.index] = live = live | self._always
            if isinstance(instruction, st.Definition):
                live &= ~instruction.target.reads
            elif isinstance(instruction, st.Conditional):
                live = self._before_block(instruction.then, live) | self._before_block(instruction.otherwise, live)
            elif isinstance(instruction, st.Loop):
                live = self._before_loop(instruction, live)
            self.before[instruction.index] = live = live | self.reads[instruction.index]
        return live

    def _before_loop(self, loop: st.Loop, after: int) -> int:
        """A loop needs what follows it needs, and what one round reads first. So no fixed point is called for."""
        if loop.index not in self._read_by_loop:
            was_probing, self._is_probing = self._is_probing, True
            self._read_by_loop[loop.index] = self._before_round(loop, 0)
            self._is_probing = was_probing
        live = after | self._read_by_loop[loop.index]
        if not self._is_probing:
            self._before_round(loop, live)
        return live

    def _before_round(self, loop: st.Loop, live: int) -> int:
        return self._before_block(loop.head, live | self._before_block(loop.body, live) | self.reads[loop.test.index])


def slots_in(body: st.Body, bits: int) -> list[Slot]:
    found = []
    while bits:
        found.append(body.slots[(position := bits.bit_length() - 1)])
        bits ^= 1 << position
    return found
