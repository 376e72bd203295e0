"""Is the file open when it is closed? A relational analysis, which keeps the file's status apart by a flag's value."""

from collections.abc import Iterator
from functools import reduce
from typing import Any, ClassVar

from analyses.api import DataflowAnalysis, Feature, Finding, Map, MapLattice, Node, Powerset, compute, tree

Status = frozenset[str]
Paths = Map[bool, Status]
"""The file's status where the flag is 0 (False), and where it is not (True)."""

OPEN, CLOSED, NOTHING = frozenset({"open"}), frozenset({"closed"}), frozenset[str]()


class Statuses(Powerset[str]):
    def show(self, a: Status) -> str:
        return f"{{{', '.join(sorted(a, reverse=True))}}}" if a else "∅"


class PathAnalysis(DataflowAnalysis[Paths]):
    name = "paths"
    title = "Branch correlations"
    lattice = MapLattice(Statuses(OPEN | CLOSED), [False, True], name="Paths")
    notes: ClassVar = {Feature.POINTERS: "A store or a call that may write the flag makes it unknown."}

    def setup(self) -> None:
        self.flag, self.open, self.close = self.options.flag, self.options.open, self.options.close
        self._handle_file = self.memory.leading_to(frozenset({self.open, self.close}))
        for option, name in (("--open", self.open), ("--close", self.close)):
            if name not in self.memory.callers:
                self.note(f"Nothing calls `{name}`. Name another function with {option}.")
        if (self._handle_file | self.memory.callers.keys()) - {self.open, self.close, "main"}:
            self.note(
                "Each function is analysed on its own. The file may be open or closed at the entry of one that is "
                "called, and after a call to one that may open or close it."
            )

    def everywhere(self, status: Status) -> Paths:
        """λp.status"""
        return self.lattice.bottom.updated({False: status, True: status})

    def boundary(self) -> Paths:
        return self.everywhere(OPEN | CLOSED if self.function in self.memory.callers else CLOSED)

    def transfer(self, node: Node, state: Paths) -> Paths:
        for call in node.calls:
            state = self.after_call(node, state, call)
        either = state[False] | state[True]
        match node.syntax:
            case tree.Assign(value=tree.Number(value=number)) if node.assigned == self.flag:
                return state.updated({number != 0: either, number == 0: NOTHING})
            case _ if self.flag == node.assigned or self.flag in self.may_write(node):
                return state.updated({False: either, True: either})
            case tree.Assert(condition=condition):
                return self.assume(state, condition, True)
        return state

    def assume(self, state: Paths, condition: tree.Node, holds: bool) -> Paths:
        match condition:
            case tree.Unary(operator="!", operand=operand):
                return self.assume(state, operand, not holds)
            case tree.Name(name=self.flag):
                return state.updated({not holds: NOTHING})
            case (
                tree.Binary(operator=operator, left=tree.Name(name=self.flag), right=tree.Number(value=number))
                | tree.Binary(operator=operator, left=tree.Number(value=number), right=tree.Name(name=self.flag))
            ) if operator in tree.COMPARISONS:
                self.note("Beyond the book, comparing the flag with a literal also tells if it is 0.")
                operands = (number, 0) if isinstance(condition.left, tree.Number) else (0, number)
                if compute(operator, *operands) != holds:
                    return state.updated({False: NOTHING})
                if number == 0 and operator in ("==", "!="):
                    return state.updated({True: NOTHING})
        return state

    def after_call(self, node: Node, state: Paths, call: tree.Call) -> Paths:
        callees = self.callees(node, call)
        statuses = [{self.open: OPEN, self.close: CLOSED}.get(f, OPEN | CLOSED) for f in callees & self._handle_file]
        after = self.everywhere(reduce(frozenset.union, statuses, NOTHING))
        return state if not statuses else after if callees <= self._handle_file else self.join(state, after)

    def callees(self, node: Node, call: tree.Call) -> set[str]:
        """`open` and `close` need no definition: the book takes them as built in."""
        if isinstance(call.callee, tree.Name) and call.callee.name not in node.unit.resolved.variables:
            return {call.callee.name}
        functions, unknown = self.memory.targets(node.unit, call)
        return {*functions, *(["?", self.open, self.close] if unknown else [])}

    def findings(self, node: Node, state: Paths) -> Iterator[Finding]:
        for call in node.calls:
            if self.close in self.callees(node, call):
                unsafe = any(status >= CLOSED for status in state.values())
                verdict = "may be called when the file is closed" if unsafe else "is called only when the file is open"
                yield Finding(f"`{self.close}` {verdict}.", call, unsafe)
            state = self.after_call(node, state, call)

    def name_of(self, thing: Any) -> str:
        return f"{self.flag} {'≠' if thing else '='} 0" if isinstance(thing, bool) else super().name_of(thing)
