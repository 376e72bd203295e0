"""Is the file open when it is closed? A relational analysis over a flag variable (book, section 6.2).

JOIN(v)(p) = ⋃ ⟦w⟧(p) for w ∈ pred(v), and either = ⋃ JOIN(v)(p) for p ∈ {flag = 0, flag ≠ 0}
open():          ⟦v⟧ = λp.{open}
close(), entry:  ⟦v⟧ = λp.{closed}
flag = 0:        ⟦v⟧ = [flag = 0 ↦ either, flag ≠ 0 ↦ ∅], and the reverse for another literal
flag = E:        ⟦v⟧ = λp.either
assert(flag):    ⟦v⟧ = JOIN(v)[flag = 0 ↦ ∅], and the reverse for !flag
"""

from functools import partial

from analyses.lattices.constant import ConstantLattice
from analyses.lattices.constructions import Map, MapLattice, Powerset
from analyses.semantics.cfg import Cfg, CfgNode, Kind
from analyses.solvers.reachability import reachable
from analyses.syntax import tree
from analyses.textbook.framework.dataflow import Dataflow, solve_each
from analyses.textbook.framework.options import Refusal
from analyses.textbook.framework.results import Remark, Result, State, show_set
from analyses.textbook.framework.task import Feature, Task

Status = frozenset[str]
Paths = Map[bool, Status]
"""The file's status where the flag is 0 (False), and where it is not (True)."""

OPEN, CLOSED = frozenset({"open"}), frozenset({"closed"})


def everywhere(status: Status) -> Paths:
    """λp.status"""
    return Map({False: status, True: status} if status else {})


class PathAnalysis(Dataflow[Paths]):
    lattice: MapLattice[bool, Status] = MapLattice(Powerset[str]())

    def __init__(self, task: Task, cfg: Cfg, called: set[str], handle_file: set[str]) -> None:
        super().__init__(task, cfg)
        self.flag, self.handle_file = task.options.flag, handle_file
        self.boundary = everywhere(OPEN | CLOSED if cfg.unit.name in called else CLOSED)

    def transfer(self, node: CfgNode, state: Paths) -> Paths:
        if node.kind is Kind.ASSUME:
            return self.assume(state, node.syntax, node.holds)
        for call in node.calls:
            state = self.after_call(state, call)
        either = self.lattice.get(state, False) | self.lattice.get(state, True)
        match node.syntax:
            case tree.Assign(value=tree.Number(value=number)) if node.assigned == self.flag:
                return self.lattice.update(self.lattice.bottom, {number != 0: either})
            case _ if self.flag == node.assigned or self.flag in self.memory.may_write(node):
                return everywhere(either)
            case tree.Assert(condition=condition):
                return self.assume(state, condition, holds=True)
        return state

    def assume(self, state: Paths, condition: tree.Node, holds: bool) -> Paths:
        match condition:
            case tree.Unary(operator="!", operand=operand):
                return self.assume(state, operand, not holds)
            case tree.Name(name=self.flag):
                return self.lattice.update(state, {not holds: frozenset()})
            case (
                tree.Binary(operator=operator, left=tree.Name(name=self.flag), right=tree.Number(value=number))
                | tree.Binary(operator=operator, left=tree.Number(value=number), right=tree.Name(name=self.flag))
            ) if operator in tree.COMPARISONS:
                self.task.notes.append("Beyond the book, comparing the flag with a literal also tells if it is 0.")
                operands = (number, 0) if isinstance(condition.left, tree.Number) else (0, number)
                if ConstantLattice().apply(operator, *operands) != holds:
                    return self.lattice.update(state, {False: frozenset()})
                if number == 0 and operator in ("==", "!="):
                    return self.lattice.update(state, {True: frozenset()})
        return state

    def after_call(self, state: Paths, call: tree.Call) -> Paths:
        after = self.lattice.bottom
        for callee in self.callees(call):
            if callee == self.task.options.open:
                after = self.lattice.join(after, everywhere(OPEN))
            elif callee == self.task.options.close:
                after = self.lattice.join(after, everywhere(CLOSED))
            else:
                after = self.lattice.join(after, everywhere(OPEN | CLOSED) if callee in self.handle_file else state)
        return after

    def callees(self, call: tree.Call) -> list[str]:
        """`open` and `close` need no definition: the book takes them as built in."""
        if isinstance(call.callee, tree.Name) and call.callee.name not in self.unit.resolved.variables:
            return [call.callee.name]
        functions, unknown = self.memory.targets(self.unit, call)
        return [*functions, *(["?", self.task.options.open, self.task.options.close] if unknown else [])]

    def show(self, state: Paths) -> State:
        contexts = {False: f"{self.flag} = 0", True: f"{self.flag} ≠ 0"}
        return {text: show_set(sorted(self.lattice.get(state, p), reverse=True)) for p, text in contexts.items()}

    def review(self, node: CfgNode, joined: Paths, result: Result) -> None:
        close = self.task.options.close
        for call in node.calls:
            if close in self.callees(call):
                unsafe = any(status >= CLOSED for status in joined.values())
                verdict = "may be called when the file is closed" if unsafe else "is called only when the file is open"
                result.remarks.append(Remark(self.unit.span(call), f"`{close}` {verdict}."))
            joined = self.after_call(joined, call)


def run(task: Task) -> Result:
    options = task.options
    if options.open == options.close:
        raise Refusal("--open and --close name the same function")
    if not any(options.flag in unit.resolved.variables for unit in task.units):
        raise Refusal(f"there is no variable `{options.flag}` in this file; name the flag with --flag")
    mentions = {
        unit.name: {
            node.name for node in tree.walk(unit.tree) if isinstance(node, tree.Name) and node is not unit.tree.name
        }
        for unit in task.units
    }
    for option, name in (("--open", options.open), ("--close", options.close)):
        if not any(name in names for names in mentions.values()):
            task.notes.append(f"Nothing calls `{name}`. Name another function with {option}.")
    callers: dict[str, list[str]] = {}
    for caller, callees in task.memory.call_graph.items():
        for callee in {*callees, *(mentions[caller] & {options.open, options.close})}:
            callers.setdefault(callee, []).append(caller)
    handle_file = reachable([options.open, options.close], lambda name: callers.get(name, ()))
    if (handle_file | callers.keys()) - {options.open, options.close, "main"}:
        task.notes.append(
            "Each function is analysed on its own. The file may be open or closed at the entry of one that is called, "
            "and after a call to one that may open or close it."
        )
    task.note_features({Feature.POINTERS: "A store or a call that may write the flag makes it unknown."})
    if options.function is None:
        task.shown = [unit for unit in task.units if unit.name not in (options.open, options.close)]
    return solve_each(task, partial(PathAnalysis, called=set(callers), handle_file=handle_file), assertions=True)
