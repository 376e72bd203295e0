"""Holds everything that a snapshot claims against real runs of its program."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache

from analyses.checks.rules import RULES
from analyses.findings import Severity
from analyses.semantics.interpreter.display import show_value
from analyses.semantics.interpreter.machine import Machine
from analyses.semantics.interpreter.memory import Array, Cell, Pointer, Value, Writer
from analyses.semantics.interpreter.outcomes import Budget, Frame, Observer, Outcome
from analyses.semantics.program import Unit
from analyses.snapshot import Snapshot
from analyses.syntax import tree
from analyses.syntax.tree import Node
from analyses.text import Span
from analyses.values.queries import Relation
from tests.generator.programs import inputs
from tests.soundness.admission import hover_admits
from tests.soundness.claims import has_shape, holds
from tests.soundness.kinds import ill_kinded
from tip_lsp.debugger.claims import fact_admits
from tip_lsp.features.hover import hover

RUNS = 8
_EVERY_VISIT = 12
BUDGET = Budget(steps=4_000, digits=400)
NOT_WELL_FORMED = (
    "syntax-error",
    "undefined-name",
    "duplicate-name",
    "invalid-target",
    "type-mismatch",
    "absent-field",
)


@dataclass
class Report:
    violations: dict[str, str] = field(default_factory=dict)
    """The first of each kind."""
    counts: Counter[str] = field(default_factory=Counter)


def audit(snapshot: Snapshot, runs: Iterable[Iterable[int]] | None = None, hovers: bool = False) -> Report:
    """`hovers` also reads the text of the hover on each name and operator, which takes longer."""
    auditor = _Auditor(snapshot, hovers)
    for diagnostic in snapshot.diagnostics:
        if diagnostic.code in ("internal-error", *NOT_WELL_FORMED):
            auditor.violate(diagnostic.code, diagnostic.span, diagnostic.message)
    if not auditor.report.violations:
        for function, value in ill_kinded(snapshot):
            unit = snapshot.program.functions[function]
            auditor.violate("ill-kinded value", unit.span(unit.tree.name), f"a state holds {value}")
        machine = Machine(snapshot.program, auditor)
        for numbers in map(inputs, range(RUNS)) if runs is None else runs:
            auditor.taken = []
            auditor.visits.clear()
            auditor.ended(machine.run(map(auditor.take, numbers), budget=BUDGET))
    statements = [
        node for unit in snapshot.program.units for node in tree.walk(unit.tree) if isinstance(node, tree.Stmt)
    ]
    auditor.report.counts.update({"statements": len(statements), "statements run": len(auditor.begun & {*statements})})
    skipped = [unit for unit in snapshot.program.units if not snapshot.values.knows(unit)]
    auditor.report.counts.update({"functions": len(snapshot.program.units), "functions skipped": len(skipped)})
    return auditor.report


class _Auditor(Observer):
    def __init__(self, snapshot: Snapshot, hovers: bool) -> None:
        self.snapshot = snapshot
        self.hovers = hovers
        self.report = Report()
        self.taken: list[int] = []
        self.begun: set[Node] = set()
        self.checked: set[tuple[Node, Node | None, int | str]] = set()
        self.at = cache(snapshot.values.at)
        self.by_context = cache(snapshot.values.by_context)
        self.relations = cache(snapshot.values.relations)
        self.invariant = cache(snapshot.values.invariant)
        self.shape = cache(snapshot.values.shape)
        self.variable = cache(snapshot.values.variable)
        self.visits: Counter[Node] = Counter()
        self.arguments: dict[Frame, dict[str, Value | None]] = {}
        self.hover = cache(lambda offset: hover(snapshot, offset))
        self.unit_of = {node: unit for unit in snapshot.program.units for node in tree.walk(unit.tree)}
        self.parents = {child: node for node in self.unit_of for child in tree.children(node)}
        found = snapshot.diagnostics
        self.certain = {each.span for each in found if RULES[each.code].fault and each.severity is Severity.ERROR}
        self.unreachable = [each.span for each in found if each.code == "unreachable-code"]
        self.unused = {each.span for each in found if each.code == "unused-function"}
        dead = [each.span for each in found if each.code == "dead-store"]
        self.dead_stores = {
            node
            for node, unit in self.unit_of.items()
            if isinstance(node, tree.Assign) and any(span.start in range(*unit.span(node)) for span in dead)
        }
        self.dead_values: dict[Cell, dict[tuple[str, ...], Span]] = {}
        """For each cell, the parts that hold what a dead store put there."""

    def take(self, number: int) -> int:
        self.taken.append(number)
        return number

    def violate(self, kind: str, span: Span, what: str) -> None:
        line, column = self.snapshot.lines.position(span.start)
        source = self.snapshot.text[span.start : span.end].split("\n")[0]
        self.report.violations.setdefault(kind, f"{line + 1}:{column + 1} `{source}`: {what} (input {self.taken})")

    def entered(self, frame: Frame) -> None:
        if (name := frame.unit.span(frame.unit.tree.name)) in self.unused:
            self.violate("unused-function", name, "it runs")
        self.arguments[frame] = {name: cell.value for name, cell in frame.variables.items()}
        for parameter, cell in zip(frame.unit.tree.parameters, frame.cells, strict=False):
            self.admit("parameter", frame, parameter, cell.value)
            self.relate(frame, parameter, cell.value)
        if frame.call:
            caller = self.unit_of[frame.call]
            if self.knows(caller) and frame.unit.name not in self.snapshot.values.targets(caller, frame.call):
                self.violate("target", caller.span(frame.call), f"it calls {frame.unit.name}")

    def started(self, frame: Frame, node: Node) -> None:
        loop = self.parents[node]
        if isinstance(loop, tree.While) and node is loop.condition and self.is_due(loop):
            self.check_all("invariant", frame, loop, self.invariant(frame.unit, loop))
        elif isinstance(node, tree.Assign | tree.If) and self.hovers and self.is_due(node):
            for name, cell in frame.variables.items():
                if (fact := self.variable(frame.unit, node, name)) and not fact_admits(fact, cell.value):
                    self.violate("variable", frame.unit.span(node), f"`{name}` is not in {fact}")
        if node not in self.begun:
            self.begun.add(node)
            self.pass_contracts(frame, node)
            span = frame.unit.span(node)
            if any(dead.start <= span.start and span.end <= dead.end for dead in self.unreachable):
                self.violate("unreachable-code", span, "it runs")
            if isinstance(node, tree.Stmt):
                self.reach(frame.unit, node)

    def evaluated(self, frame: Frame, node: tree.Expr, value: Value) -> None:
        self.admit("value", frame, node, value)
        self.relate(frame, node, value)
        self.survive(frame, tree.base_of(node.target) if isinstance(node, tree.AddressOf) else node)
        if value and isinstance(self.parents[node], tree.Assert):
            self.survive(frame, self.parents[node])

    def read(self, frame: Frame, node: tree.Expr, place: Pointer) -> None:
        if place.cell not in self.dead_values:
            return
        fields, parent = place.fields, self.parents[node]
        while isinstance(parent, tree.FieldAccess):
            fields, parent = (*fields, parent.field.name), self.parents[parent]
        for part, store in self.dead_values[place.cell].items():
            if part[: len(fields)] == fields:
                self.violate("dead-store", store, f"`{frame.unit.source(node)}` reads it")

    def stored(self, frame: Frame, node: Writer, place: Pointer, value: Value) -> None:
        self.admit("assigned", frame, node.target, value)
        self.relate(frame, node.target, value)
        self.survive(frame, tree.base_of(node.target))
        if isinstance(node, tree.ForRange) and not frame.unit.resolved.parsed.contracts and self.is_due(node):
            self.check_all("invariant", frame, node, self.invariant(frame.unit, node))
        assert place.cell is not None
        owner, site = place.cell.site
        is_local = isinstance(site, tree.Name) and site not in owner.tree.parameters
        if is_local and self.knows(owner) and not fact_admits(self.at(owner, site), place.cell.value):
            self.violate(
                "declaration", owner.span(site), f"it holds {show_value(place.cell.value, owner, self.snapshot.lines)}"
            )
        if node in self.dead_stores or place.cell in self.dead_values:
            parts = self.dead_values.setdefault(place.cell, {})
            for leaf in _leaves(place.fields, value):
                parts.pop(leaf, None)
                if node in self.dead_stores:
                    parts[leaf] = frame.unit.span(node)

    def ended(self, outcome: Outcome) -> None:
        self.report.counts.update({"runs": 1, "steps": outcome.steps, outcome.fault or outcome.ending.name.lower(): 1})
        if outcome.fault is None:
            return
        if isinstance(contract := outcome.node, tree.Contract) and (
            contract.keyword == "assume" or (contract.keyword == "requires" and len(outcome.frames) == 1)
        ):
            return  # Such a run does not count.
        if not any((each.code, each.span) == (outcome.fault, outcome.span) for each in self.snapshot.diagnostics):
            self.violate(f"missed {outcome.fault}", outcome.span, outcome.message)
        if outcome.fault == "uninitialized-read":
            self.admit("uninitialized", outcome.frames[-1], outcome.node, None)

    def pass_contracts(self, frame: Frame, node: Node) -> None:
        """Those that a run has passed when the node starts."""
        loop = self.parents[node]
        for contract in frame.unit.resolved.parsed.contracts:
            is_before = contract.subject is node and contract.keyword in ("assert", "assume") and not contract.at_end
            is_invariant = contract.subject is loop and contract.keyword == "invariant"
            if (is_before or is_invariant) and frame.unit.span(contract) in self.certain:
                self.violate("certain contract", frame.unit.span(contract), "a run gets past it")

    def is_due(self, node: Node) -> bool:
        """The first visits of a run, and then ever fewer."""
        self.visits[node] = count = self.visits[node] + 1
        return count <= _EVERY_VISIT or count.bit_count() <= 2

    def relate(self, frame: Frame, node: Node, value: Value | None) -> None:
        if (
            not isinstance(value, int | Pointer | Array)
            or isinstance(node, tree.Binary | tree.Number)
            or not self.is_due(node)
        ):
            return
        self.check_all("relation", frame, node, self.relations(frame.unit, node))
        if isinstance(value, Pointer) and (shape := self.shape(frame.unit, node)):
            self.report.counts["shapes"] += 1
            if not has_shape(value, shape):
                self.violate("shape", frame.unit.span(node), f"it is no {shape}")

    def check_all(self, kind: str, frame: Frame, node: Node, conditions: list[Relation]) -> None:
        self.report.counts[f"{kind}s"] += len(conditions)
        for condition in conditions:
            if not holds(str(condition), frame, self.arguments[frame]):
                self.violate(kind, frame.unit.span(node), f"`{condition}` does not hold")

    def knows(self, unit: Unit) -> bool:
        if self.snapshot.values.knows(unit):
            return True
        if all(each.code != "analysis-limit" for each in self.snapshot.diagnostics):
            self.violate("silent limit", unit.span(unit.tree.name), "it is not analysed, and no diagnostic says so")
        return False

    def reach(self, unit: Unit, node: Node) -> None:
        if not self.snapshot.values.reaches(unit, node):
            self.violate("reaches", unit.span(node), "it runs")

    def survive(self, frame: Frame, node: Node) -> None:
        if self.certain and frame.unit.span(node) in self.certain:
            self.violate("survived error", frame.unit.span(node), "the run goes on")

    def admit(self, kind: str, frame: Frame, node: Node, value: Value | None) -> None:
        unit = frame.unit
        key = node, frame.call, value if isinstance(value, int) else show_value(value, unit, self.snapshot.lines)
        if key in self.checked or not self.knows(unit):
            return
        self.checked.add(key)
        self.report.counts["values"] += 1
        if kind == "value":
            self.reach(unit, node)
        if not fact_admits(self.at(unit, node), value):
            self.violate(kind, unit.span(node), f"{key[2]} is not in {self.at(unit, node)}")
            return
        call = self.unit_of[frame.call].span(frame.call) if frame.call else None
        rows = [row.fact for row in self.by_context(unit, node) if row.call == call]
        if not any(fact_admits(fact, value) for fact in rows):
            self.violate("context", unit.span(node), f"{key[2]} is not in the row of its call, {rows}")
        if self.hovers and (offset := self._hover_offset(unit, node)) is not None:
            self.report.counts["hovers"] += 1
            shown = self.hover(unit.start + offset)
            if shown is None or not hover_admits(shown.text, value, self.snapshot, unit):
                self.violate("hover", unit.span(node), f"{key[2]} is not in {shown}")

    def _hover_offset(self, unit: Unit, node: Node) -> int | None:
        match node:
            case tree.Name() if node.name in unit.resolved.variables:
                return node.start
            case tree.Deref() | tree.Unary() | tree.AddressOf():
                return node.start
            case tree.Binary():
                return node.operator_start
            case tree.FieldAccess():
                return node.field.start
        return None


def _leaves(fields: tuple[str, ...], value: Value) -> list[tuple[str, ...]]:
    if not isinstance(value, dict):
        return [fields]
    return [leaf for name, part in value.items() for leaf in _leaves((*fields, name), part)]
