"""Constant propagation as an IDE problem. Its variants differ in the expressions that they follow."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import starmap

from analyses.lattices.constant import Constant, ConstantLattice, Extreme
from analyses.lattices.linear import Crossing, Line, Linear, LinearFunctions
from analyses.semantics.cfg import Cfg, CfgNode, Kind
from analyses.semantics.icfg import Icfg
from analyses.semantics.program import Unit
from analyses.solvers.ide import Ide
from analyses.solvers.ifds import PathEdge
from analyses.syntax import tree
from analyses.syntax.tree import Expr
from analyses.textbook.framework.dataflow import ERROR_NOTE
from analyses.textbook.framework.narration import ZERO, PathEdges
from analyses.textbook.framework.results import Point, Result, State
from analyses.textbook.framework.solving import paid_for
from analyses.textbook.framework.task import Feature, Task
from analyses.textbook.framework.values import RESULT, Slot, result_name

Form = tuple[Slot, Linear]
"""An expression's value as a function of one slot. A constant is a function of Λ."""
NOT_CONSTANT: Form = ZERO, Extreme.TOP
IDENTITY = LinearFunctions.identity

_CONSTANTS = ConstantLattice()


class Environments:
    def __init__(self, task: Task, icfg: Icfg, form: Callable[[Unit, Expr], Form]) -> None:
        self.memory, self.icfg, self.form = task.memory, icfg, form
        self.effects, self.arguments = cache(self._effects), cache(self._arguments)

    def _effects(self, node: CfgNode) -> tuple[set[Slot], list[tuple[Slot, Form]]]:
        """The slots that `node` overwrites, and the values that it may put into slots."""
        if node.kind is Kind.CALL:
            changed: list[Slot] = [*sorted(self.memory.written_by_calls(node.unit, [self.icfg.calls[node]]))]
            changed += [node.syntax] if node in self.icfg.unknown_calls else []
            return set(), [(slot, NOT_CONSTANT) for slot in changed]
        killed: set[Slot] = {*node.calls}
        match node.syntax:
            case tree.VarDeclaration(names=names):
                return killed, [(name.name, NOT_CONSTANT) for name in names]
            case tree.Assign(value=value) if node.assigned:
                return killed | {node.assigned}, [(node.assigned, self.form(node.unit, value))]
            case tree.Assign(target=tree.Deref(), value=value):
                return killed, [
                    (name, self.form(node.unit, value)) for name in sorted(self.memory.weakly_written(node))
                ]
            case tree.Return(value=value):
                return killed, [(RESULT, self.form(node.unit, value))]
        return killed, [(name, NOT_CONSTANT) for name in sorted(self.memory.weakly_written(node))]

    def _arguments(self, call: CfgNode) -> list[Form]:
        return [self.form(call.unit, argument) for argument in self.icfg.calls[call].arguments]

    def flow(self, node: CfgNode, fact: Slot) -> Iterator[tuple[Slot, Linear]]:
        killed, assignments = self.effects(node)
        if fact not in killed:
            yield fact, IDENTITY
        yield from ((target, function) for target, (source, function) in assignments if source == fact)

    def enter(self, call: CfgNode, callee: CfgNode, fact: Slot) -> Iterator[tuple[Slot, Linear]]:
        if fact == ZERO:
            yield ZERO, IDENTITY
        for parameter, (source, function) in zip(callee.unit.tree.parameters, self.arguments(call), strict=True):
            if source == fact:
                yield parameter.name, function

    def leave(self, call: CfgNode, callee: CfgNode, fact: Slot) -> Iterator[tuple[Slot, Linear]]:
        if fact == RESULT:
            yield call.syntax, IDENTITY


class Phases(PathEdges):
    """The words for the solver's steps."""

    def __init__(self, task: Task, icfg: Icfg) -> None:
        legend = (
            "A step of phase 1 extends one jump function: ⟨d₁, v, d₂⟩ gives d₂ before v from d₁ at the function's "
            "entry. A step of phase 2 takes the values at one entry to the entries of its callees."
        )
        super().__init__(task, icfg, "IDE", legend)

    def first(
        self,
        edge: PathEdge[Slot, CfgNode],
        raised: Sequence[tuple[PathEdge[Slot, CfgNode], Linear]],
        worklist: Iterable[PathEdge[Slot, CfgNode]],
    ) -> None:
        self.take(edge, starmap(self.jump, raised), map(self.edge, worklist))

    def jump(self, edge: PathEdge[Slot, CfgNode], function: Linear) -> str:
        start, node, slot = edge
        return self.edge(edge) + ("" if slot == ZERO else f" = {_formula(function, self.fact(node, start))}")

    def second(
        self, entry: CfgNode, raised: Sequence[tuple[CfgNode, Slot, Constant]], worklist: Iterable[CfgNode]
    ) -> None:
        changed = (
            f"{callee.unit.name} is reached"
            if slot == ZERO
            else f"{callee.unit.name}.{slot} = {_CONSTANTS.show(value)}"
            for callee, slot, value in raised
        )
        self.step(lambda: f"phase 2: the calls in {entry.unit.name}", changed, (node.unit.name for node in worklist))


def solve_environments(task: Task, form: Callable[[Unit, Expr], Form]) -> Result:
    task.note_features(
        {
            Feature.POINTERS: "What is read through a pointer is ⊤. A store joins its value into each variable that "
            "Andersen's analysis says it may reach, and a call sets those that it may write to ⊤.",
            Feature.RECORDS: "A record and its fields are ⊤.",
        }
        | ERROR_NOTE
    )
    icfg = task.icfg()
    solver = Ide(icfg, Environments(task, icfg, form), LinearFunctions(), _CONSTANTS, task.budget)
    unknown = {cfg.entry: _unknown_arguments(cfg.unit) for cfg in icfg.cfgs.values()}
    phases, roots = Phases(task, icfg), [icfg.cfgs[unit.name].entry for unit in task.roots()]
    solver.summarize(((entry, slot) for entry, slots in unknown.items() for slot in slots), phases.first)
    values = solver.evaluate({entry: unknown[entry] for entry in roots}, phases.second)
    result = Result([icfg.cfgs[unit.name] for unit in task.shown], icfg, solving=phases.solving)
    for node in (node for cfg in result.cfgs for node in cfg.nodes):
        before = _show(node.unit, values.get(node.first))
        after = _show(node.unit, solver.after(node, values[node]) if node in values else None)
        result.points[node] = Point(paid_for(task, before), paid_for(task, after))
    summaries = {cfg.unit.name: _summary(cfg, solver.jumps.get(cfg.exit, {})) for cfg in result.cfgs}
    result.data["summaries"] = summaries
    result.listings["summaries"] = [f"{name}: {summary}" for name, summary in summaries.items()]
    return result


def _unknown_arguments(unit: Unit) -> dict[Slot, Constant]:
    return dict.fromkeys([ZERO, *(parameter.name for parameter in unit.tree.parameters)], Extreme.TOP)


def _show(unit: Unit, values: Mapping[Slot, Constant] | None) -> State:
    if values is None:
        return None
    shown = {name: _CONSTANTS.show(values.get(name, Extreme.BOTTOM)) for name in unit.resolved.variables}
    return shown | {result_name(unit): _CONSTANTS.show(values[RESULT])} if RESULT in values else shown


def _summary(cfg: Cfg, at_exit: Mapping[tuple[Slot, Slot], Linear]) -> str:
    """The result in terms of the parameters at the entry."""
    if not at_exit:
        return "never returns"
    parts = [
        _formula(at_exit[slot, RESULT], str(slot)) for slot in _unknown_arguments(cfg.unit) if (slot, RESULT) in at_exit
    ]
    if len(parts) > 1:
        parts = [f"({part})" if " " in part else part for part in parts]
    return f"{result_name(cfg.unit)} = {'⊤' if '⊤' in parts else ' ⊔ '.join(parts) or '⊥'}"


def _formula(function: Linear, x: str) -> str:
    match function:
        case Line(0, offset):
            return str(offset)
        case Line(factor, offset):
            product = {1: x, -1: f"-{x}"}.get(factor, f"{factor}*{x}")
            return f"{product} {'+' if offset > 0 else '-'} {abs(offset)}" if offset else product
        case Crossing(at, value):
            return f"{value} if {x} = {at}, else ⊤"
    return function.value
