"""What pointers and calls may touch. It keeps sound the analyses that the book defines without them.

All writes through pointers are weak, so it makes no difference that a statement's calls are taken to run before
its variables are read.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property

from analyses.framework.andersen import andersen_rules
from analyses.framework.operations import NULL, UNKNOWN, AbstractCell, CellKind, Operations, Store, function_cell
from analyses.semantics.cfg import CfgNode, Kind
from analyses.semantics.icfg import Targets
from analyses.semantics.program import Program, Unit
from analyses.solvers.budget import WorkBudget
from analyses.solvers.cubic import Cubic
from analyses.solvers.reachability import reachable
from analyses.syntax import tree
from analyses.syntax.tree import Call, Expr, Name, Node

Place = str | AbstractCell
"""A variable of the running call, by name; or a cell outside its frame, which in a recursion may be a variable of
the same function."""


class Memory:
    """Andersen's analysis, run only when a question needs it. Here it also tracks `NULL` and `UNKNOWN`."""

    def __init__(
        self, program: Program, uncalled: Sequence[Unit], budget: WorkBudget, shared: Iterable[str] = ()
    ) -> None:
        self.globals = frozenset(shared)
        """Every function has them among its variables, and any call may read and write them."""
        self._program, self._uncalled, self._budget = program, uncalled, budget
        self._points_to: dict[AbstractCell, list[AbstractCell]] = {}
        self._within_reach: dict[Call, frozenset[AbstractCell]] = {}
        self._left_in_reach: dict[Call, frozenset[AbstractCell]] = {}
        self._leading_to: dict[frozenset[str], set[str]] = {}
        self._recursive: dict[str, bool] = {}

    @cached_property
    def operations(self) -> Operations:
        return Operations(self._program, self._budget)

    @cached_property
    def _solution(self) -> Cubic[AbstractCell, AbstractCell]:
        solver = Cubic[AbstractCell, AbstractCell](self._budget)
        for cell in (NULL, UNKNOWN, *map(function_cell, self._program.functions)):
            solver.member(cell, cell)
        for body in self.operations.in_function.values():
            for operation in body:
                for constraint in andersen_rules(self.operations, operation):
                    solver.add(constraint)
        for unit in self._uncalled:
            for parameter in self.operations.parameters(unit.name):
                solver.member(UNKNOWN, parameter)

        def expose(cell: AbstractCell) -> None:
            if cell.is_memory:
                solver.subset(cell, UNKNOWN)
                solver.subset(UNKNOWN, cell)

        solver.for_each(UNKNOWN, expose)
        solver.solve()
        return solver

    @cached_property
    def stored_into(self) -> frozenset[AbstractCell]:
        """The cells that some store through a pointer may write."""
        bodies = self.operations.in_function.values()
        pointers = [UNKNOWN, *(step.pointer for body in bodies for step in body if isinstance(step, Store))]
        return frozenset(cell for pointer in pointers for cell in self.cells(pointer))

    def points_to(self, holder: AbstractCell) -> list[AbstractCell]:
        if holder not in self._points_to:
            self._points_to[holder] = self._solution[holder]
        self._budget.spend(1 + len(self._points_to[holder]))
        return self._points_to[holder]

    def cells(self, holder: AbstractCell) -> list[AbstractCell]:
        return [cell for cell in self.points_to(holder) if cell.is_memory]

    def pointees(self, pointer: Expr) -> list[AbstractCell]:
        return self.cells(self.operations.holders[pointer])

    def reach(self, holders: Iterable[AbstractCell]) -> set[AbstractCell]:
        """The cells at the end of any chain of pointers from `holders`."""
        return reachable([cell for holder in holders for cell in self.cells(holder)], self.cells)

    def within_reach(self, call: Call) -> frozenset[AbstractCell]:
        """All that the callee can touch, apart from what it makes itself: TIP has no globals."""
        if call not in self._within_reach:
            holders = self.operations.holders
            self._within_reach[call] = frozenset(self.reach(holders[argument] for argument in call.arguments))
        return self._within_reach[call]

    def left_in_reach(self, unit: Unit, call: Call) -> frozenset[AbstractCell]:
        """The cells that the caller can get at after `call`, of those that the callee may have touched."""
        if call not in self._left_in_reach:
            results = [cell for name in self.targets(unit, call).functions for cell in self.operations.results[name]]
            self._left_in_reach[call] = self.within_reach(call) | self.reach(results)
        return self._left_in_reach[call]

    def targets(self, unit: Unit, call: Call) -> Targets:
        if name := direct_callee(unit, call):
            named, unknown = [name], False
        else:
            values = self.points_to(self.operations.holders[call.callee])
            named, unknown = sorted(cell.name for cell in values if cell.kind is CellKind.FUNCTION), UNKNOWN in values
        known, count = self._program.functions, len(call.arguments)
        functions = [name for name in named if name in known and len(known[name].tree.parameters) == count]
        return Targets(functions, unknown or not functions)

    @cached_property
    def call_graph(self) -> dict[str, list[str]]:
        return {
            name: sorted({callee for call in _calls(unit) for callee in self.targets(unit, call).functions})
            for name, unit in self._program.functions.items()
        }

    @cached_property
    def callers(self) -> dict[str, list[str]]:
        """The callers of each function that is called, even if it is not defined."""
        found: dict[str, list[str]] = {}
        for caller, unit in self._program.functions.items():
            named = {name for call in _calls(unit) if (name := direct_callee(unit, call))}
            for callee in sorted(named.union(self.call_graph[caller])):
                found.setdefault(callee, []).append(caller)
        return found

    def leading_to(self, functions: frozenset[str]) -> set[str]:
        """The `functions`, and those that may call one, directly or not."""
        if functions not in self._leading_to:
            self._leading_to[functions] = reachable(functions, lambda name: self.callers.get(name, ()))
        return self._leading_to[functions]

    def is_recursive(self, function: str) -> bool:
        if function not in self._recursive:
            called = reachable(self.call_graph[function], self.call_graph.__getitem__)
            self._budget.spend(len(called))
            self._recursive[function] = function in called
        return self._recursive[function]

    def places(self, unit: Unit, cells: Iterable[AbstractCell]) -> list[Place]:
        """What `cells` stand for while `unit` runs."""
        places: list[Place] = []
        for cell in cells:
            own = cell.kind is CellKind.VARIABLE and cell.function == unit.name
            if own:
                places.append(cell.name)
            if not own or self.is_recursive(unit.name):
                places.append(cell)
        return places

    def reads(self, node: CfgNode) -> set[str]:
        """The function's variables whose values `node` may use: by name, through a pointer, or in a callee."""
        found = {name.name for name in names_read(node)}
        if node.calls or (node.kind is Kind.EXIT and node.function != "main"):
            found |= self.globals
        if node.unit.resolved.address_taken:
            for load in loads(node):
                found |= _own(node.unit, self.pointees(load.pointer))
            for call in node.calls:
                found |= _own(node.unit, self.within_reach(call))
        return found

    def written_by_calls(self, unit: Unit, calls: Sequence[Call]) -> set[str]:
        shared = set(self.globals if calls else ())
        if not unit.resolved.address_taken:
            return shared
        return shared | _own(unit, [cell for call in calls for cell in self.within_reach(call) & self.stored_into])

    def weak_targets(self, node: CfgNode) -> list[Place]:
        """What the statement itself may write, or writes in part, unless it is `X = E`."""
        if isinstance(node.syntax, tree.Assign) and isinstance(base := tree.base_of(node.syntax.target), tree.Deref):
            return self.places(node.unit, self.pointees(base.pointer))
        return list(_written_by_name(node))

    def weakly_written(self, node: CfgNode) -> set[str]:
        """The function's own variables among `weak_targets`."""
        if not node.unit.resolved.address_taken:
            return set(_written_by_name(node))
        return {place for place in self.weak_targets(node) if isinstance(place, str)}

    def may_write(self, node: CfgNode) -> set[str]:
        return self.weakly_written(node) | self.written_by_calls(node.unit, node.calls)


def direct_callee(unit: Unit, call: Call) -> str | None:
    """The function that a call names, which the file need not define. None for an indirect call."""
    callee = call.callee
    return callee.name if isinstance(callee, Name) and callee.name not in unit.resolved.variables else None


def names_read(node: CfgNode) -> list[Name]:
    """The book's vars(E), for all that `node` evaluates."""
    if isinstance(node.syntax, tree.VarDeclaration):
        return []
    skipped: set[Node] = {tree.base_of(part.target) for part in node.parts if isinstance(part, tree.AddressOf)}
    if isinstance(node.syntax, tree.Assign) and node.assigned:
        skipped.add(node.syntax.target)
    variables = node.unit.resolved.variables
    return [part for part in node.parts if isinstance(part, Name) and part.name in variables and part not in skipped]


def loads(node: CfgNode) -> list[tree.Deref]:
    """The dereferences that read their cell. Writing a field does, since the rest of the record stays."""
    skipped: set[Node] = {tree.base_of(part.target) for part in node.parts if isinstance(part, tree.AddressOf)}
    if isinstance(node.syntax, tree.Assign):
        skipped.add(node.syntax.target)
    return [part for part in node.parts if isinstance(part, tree.Deref) and part not in skipped]


def _written_by_name(node: CfgNode) -> list[str]:
    names: Sequence[Node] = ()
    if isinstance(node.syntax, tree.BrokenStmt):
        names = node.syntax.names
    elif node.kind is Kind.STATEMENT and isinstance(node.syntax, tree.Assign) and not node.assigned:
        names = [tree.base_of(node.syntax.target)]
    return [name.name for name in names if isinstance(name, Name) and name.name in node.unit.resolved.variables]


def _calls(unit: Unit) -> list[Call]:
    return [node for node in tree.walk(unit.tree) if isinstance(node, Call)]


def _own(unit: Unit, cells: Iterable[AbstractCell]) -> set[str]:
    return {cell.name for cell in cells if cell.kind is CellKind.VARIABLE and cell.function == unit.name}
