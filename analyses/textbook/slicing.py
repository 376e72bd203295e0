"""Program slicing: which statements may affect a given one, and which may it affect?

A backward slice is executable (Binkley, 1993): without the other statements, the program computes the same values at
the criterion. So it takes statements whole, and has each earlier `input`, which decides what a later one reads.
A forward slice is the information flow from the criterion.
"""

from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import replace
from typing import ClassVar, cast

from analyses.framework.memory import Place, loads, names_read
from analyses.framework.operations import AbstractCell, variable_cell
from analyses.framework.options import Refusal
from analyses.framework.results import StatesAround, Table
from analyses.framework.shapes.distributive import ZERO
from analyses.framework.solving.ifds import solve_ifds
from analyses.framework.subject import is_written, position
from analyses.framework.task import Task
from analyses.semantics.cfg import Cfg, CfgNode, Kind
from analyses.syntax import tree
from analyses.textbook.control import ControlDependence
from analyses.textbook.dependence import Facts
from analyses.textbook.information_flow import CALLED, INPUT, RUNNING, ImplicitFlows

CRITERION = "is the criterion"


class BackwardSlice:
    """Follows each value that the slice reads backwards, to the statements that may write it."""

    def __init__(self, task: Task, cfgs: list[Cfg]) -> None:
        self.task, self.memory, self.cfgs = task, task.memory, {cfg.unit.name: cfg for cfg in cfgs}
        self.control = ControlDependence(self.memory, [cfg.entry for cfg in cfgs])
        self.reasons: dict[CfgNode, str] = {}
        """The slice so far."""
        self._pending: deque[tuple[CfgNode, Place, CfgNode]] = deque()
        """A place that is needed just before a node ends, and a member of the slice that needs it."""
        self._seen: set[tuple[CfgNode, Place]] = set()
        self._at_entry: dict[str, dict[Place, CfgNode]] = defaultdict(dict)
        self._calls: dict[str, list[tuple[CfgNode, tree.Call]]] = defaultdict(list)
        """Those of the slice, by callee."""
        self._tests = {node.syntax: node for node in task.nodes if node.kind is Kind.CONDITION}
        self._errors: dict[tree.Node, list[CfgNode]] = defaultdict(list)
        """No edge leaves an `error`, so it is found from each condition around it, and from its function."""
        writers: dict[Place, set[str]] = defaultdict(set)
        for node in task.nodes:
            task.budget.spend(5 + len(node.parts))
            for place in self.written(node):
                writers[self.outside(node, place)].add(node.function)
            if isinstance(node.syntax, tree.Error):
                for owner in (node.unit.tree, *(branch.condition for branch in self.control.around(node))):
                    self._errors[owner].append(node)
        self._writers = {place: frozenset(functions) for place, functions in writers.items()}
        addresses = [part.target for part in task.unit_of if isinstance(part, tree.AddressOf)]
        self._has_field_pointers = any(isinstance(target, tree.FieldAccess) for target in addresses)

    def of(self, criterion: list[CfgNode]) -> dict[CfgNode, str]:
        for node in criterion:
            self.include(node, CRITERION)
        leading = self.memory.leading_to(frozenset(node.function for node in criterion))
        for node in self.task.nodes:
            for callee in sorted(leading.intersection(f for call in node.calls for f in self.callees(node, call))):
                self.include(node, f"calls {callee}")
        while self._pending:
            while self._pending:
                self.follow(*self._pending.popleft())
            if self.task.options.column is None:  # The answer is lines then, and those must run too.
                lines = {line for node in self.reasons if _is_statement(node) for line in lines_of(self.task, node)}
                self.task.budget.spend(len(self.task.nodes))
                for node in filter(_is_statement, self.task.nodes):
                    if not lines.isdisjoint(lines_of(self.task, node)):
                        self.include(node, "shares its line with the slice")
        return self.reasons

    def include(self, node: CfgNode, reason: str) -> None:
        if node in self.reasons:
            return
        self.reasons[node], line = reason, self.task.line(node)
        for place in self.read(node):
            self.need(node, place, node)
        for branch in reversed(self.control.around(node)):
            self.include(self._tests[branch.condition], f"decides if line {line} runs")
        for call in node.calls:
            for callee in self.callees(node, call):
                self._calls[callee].append((node, call))
                for place, user in list(self._at_entry[callee].items()):
                    self.need_at_call(node, call, place, user)
                for result in self.cfgs[callee].exit.predecessors:
                    if isinstance(result.syntax, tree.Return):
                        self.include(result, f"gives its result to line {line}")

    def need(self, node: CfgNode, place: Place, user: CfgNode) -> None:
        self.task.budget.spend(2)
        if (node, place) not in self._seen:
            self._seen.add((node, place))
            self._pending.append((node, place, user))

    def need_at_call(self, node: CfgNode, call: tree.Call, place: Place, user: CfgNode) -> None:
        if not isinstance(place, AbstractCell):
            self.need(node, place, user)
        elif place in self.memory.within_reach(call):
            for each in self.memory.places(node.unit, [place]):
                self.need(node, each, user)

    def follow(self, node: CfgNode, place: Place, user: CfgNode) -> None:
        """Into the calls of `node`, and to what comes before it."""
        outside, reason = self.outside(node, place), self.reason(place, user)
        for call in node.calls:
            if outside in (INPUT, RUNNING) or outside in self.memory.left_in_reach(node.unit, call):
                writing = self.memory.leading_to(self._writers.get(outside, frozenset()))
                for callee in (f for f in self.callees(node, call) if f in writing):
                    self.include(node, f"calls {callee}, which {reason}")
                    self.need(self.cfgs[callee].exit, outside, user)
        for error in self._errors.get(node.syntax, ()) if place == RUNNING and node.kind is not Kind.ENTRY else ():
            self.include(error, reason)
        if node.kind is Kind.ENTRY and place not in node.unit.resolved.variables:
            self._at_entry[node.function][place] = user
            for caller, call in list(self._calls[node.function]):
                self.need_at_call(caller, call, place, user)
        for before in node.predecessors:
            if place == before.assigned or place in self.written(before):
                self.include(before, reason)
            if place != before.assigned:
                self.need(before, place, user)

    def read(self, node: CfgNode) -> Iterator[Place]:
        yield from (name.name for name in names_read(node))
        for load in loads(node):
            yield from self.memory.places(node.unit, self.memory.pointees(load.pointer))
        yield from (place for place in self.written(node) if place == INPUT)
        yield from self.given_to_unknown_code(node)
        if self._has_field_pointers:  # Taking the address of a field, or storing through it, needs its record.
            yield from self.memory.weak_targets(node)
            for field in (part.target for part in node.parts if isinstance(part, tree.AddressOf)):
                if isinstance(field, tree.FieldAccess) and isinstance(base := tree.base_of(field), tree.Name):
                    yield base.name
                elif isinstance(field, tree.FieldAccess) and isinstance(base, tree.Deref):
                    yield from self.memory.places(node.unit, self.memory.pointees(base.pointer))
        yield RUNNING

    def written(self, node: CfgNode) -> Iterator[Place]:
        """What `node` may change, other than by `X = E` or in a function of the file."""
        yield from self.memory.weak_targets(node)
        yield from self.given_to_unknown_code(node)
        yield from (INPUT for part in node.parts if isinstance(part, tree.Input))
        if isinstance(node.syntax, tree.Error | tree.Assert):
            yield RUNNING

    def given_to_unknown_code(self, node: CfgNode) -> Iterator[Place]:
        for call in node.calls:
            if self.memory.targets(node.unit, call).unknown:
                yield from self.memory.places(node.unit, sorted(self.memory.within_reach(call)))

    def callees(self, node: CfgNode, call: tree.Call) -> list[str]:
        return list(self.memory.targets(node.unit, call).functions)

    def outside(self, node: CfgNode, place: Place) -> Place:
        """What other functions call a place."""
        return variable_cell(node.unit, place) if isinstance(place, str) and place not in (INPUT, RUNNING) else place

    def reason(self, place: Place, user: CfgNode) -> str:
        line = self.task.line(user)
        if place in (INPUT, RUNNING):
            return f"{'reads input' if place == INPUT else 'may end the run'} before line {line}"
        return f"may set {place} for line {line}"


class ForwardSlice(ImplicitFlows):
    criterion: ClassVar[set[tree.Node]]

    def starts_at(self, node: tree.Node) -> bool:
        return isinstance(node, tree.VarDeclaration) and node in self.criterion

    def setup(self) -> None:
        super().setup()
        statements = [root for root in self.criterion if not isinstance(root, tree.Function)]
        self._parts = {part for root in statements for part in tree.walk(root)}

    def guards(self, node: CfgNode) -> Facts:
        return super().guards(node) | ({ZERO} if node.syntax in self._parts else set())

    def transfer(self, node: CfgNode, facts: Facts) -> Facts:
        is_header = node.kind is Kind.ENTRY and node.syntax in self.criterion
        return super().transfer(node, facts) | frozenset(self.parameters(node) if is_header else ())

    def reason(self, node: CfgNode, facts: Facts) -> str | None:
        facts = self.allocate(node, facts)
        read = frozenset().union(*(self.sources(node, part) for part in (*names_read(node), *loads(node), *node.calls)))
        for call in node.calls:
            read |= {*self.memory.places(node.unit, self.memory.within_reach(call))}
        if used := sorted(map(self.name_of, facts & read)):
            return f"uses {', '.join(used)}"
        if INPUT in facts and any(isinstance(part, tree.Input) for part in node.parts):
            return "may read another part of the input"
        guards = facts & self.guards(node)
        if guards - {CALLED, RUNNING}:
            return "is under an affected condition"
        return "is in an affected call" if CALLED in guards else "may not be reached" if guards else None


def forward_slice(task: Task, criterion: list[CfgNode]) -> dict[CfgNode, str]:
    inner = Task(task.subject, "slice", replace(task.options, view=None), task.budget)
    run = solve_ifds(inner, type("ForwardSlice", (ForwardSlice,), {"criterion": {n.syntax for n in criterion}}))
    task.exhausted = inner.exhausted
    assert isinstance(run.analysis, ForwardSlice)
    reasons = {}
    for node in filter(_is_statement, run.facts):
        if reason := run.analysis.reason(node, cast(Facts, run.before(node))):
            reasons[node.syntax] = reason
    found = {node: reasons[node.syntax] for node in task.nodes if node.syntax in reasons}
    return found | dict.fromkeys(criterion, CRITERION)


def _is_statement(node: CfgNode) -> bool:
    return node.kind in (Kind.STATEMENT, Kind.CONDITION) and not node.declared


def lines_of(task: Task, node: CfgNode) -> range:
    return range(task.line(node), task.subject.lines.line_of(max(node.span.start, node.span.end - 1)) + 2)


def chosen_nodes(task: Task) -> list[CfgNode]:
    """The statements and conditions at `--line` and `--column`; where there are none, a `var` or a header."""
    line, column = task.options.line, task.options.column
    if line is None:
        if column is not None:
            raise Refusal("--column needs --line")
        return [node for node in task.nodes if node.function == "main" and _is_statement(node)][-1:]
    here = [node for node in task.nodes if line in lines_of(task, node) and is_written(task.subject, node.span.start)]
    here = [node for node in here if column is None or position(task.subject, node.span.start) == (line, column)]
    if found := [*filter(_is_statement, here)] or [node for node in here if node.declared or node.kind is Kind.ENTRY]:
        return found
    raise Refusal(f"there is no statement on line {line}" + (f" that starts at column {column}" * (column is not None)))


def run(task: Task) -> None:
    cfgs, result = task.list_nodes(), task.result
    criterion = chosen_nodes(task)
    if task.options.line is None and criterion:
        task.note(f"The criterion is the end of `main`, line {task.line(criterion[0])}. Choose another with --line.")
    reasons = forward_slice(task, criterion) if task.options.forward else BackwardSlice(task, cfgs).of(criterion)
    members = [node for node in task.nodes if node in reasons and is_written(task.subject, node.span.start)]
    lines = sorted({line for node in members for line in lines_of(task, node)})
    result.solution, result.data["solution"] = {"lines": [*map(str, lines)]}, {"lines": lines}
    result.points = {
        task.ids[node]: StatesAround(reasons.get(node, "·"), reasons.get(node, "·")) for node in task.nodes
    }
    rows = [(str(task.line(node)), node.text, reasons[node]) for node in members]
    result.tables.append(Table("slice", "The slice", ("line", "", "it"), rows, [node.span for node in members]))
    result.data["slice"] = [{"line": int(line), "text": text, "reason": reason} for line, text, reason in rows]
    task.note("A loop that never ends, or a fault other than `error` and `assert`, does not count as an effect.")
