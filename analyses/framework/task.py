"""One run of one analysis: the program, the options, the budget, and the result so far."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from enum import Enum, auto
from functools import cached_property
from typing import cast

from analyses.framework.memory import Memory, direct_callee
from analyses.framework.operations import AbstractCell, CellKind, brief
from analyses.framework.options import Options, Refusal
from analyses.framework.results import FlowEdge, NodeInfo, Result, State
from analyses.framework.subject import Subject, front_end, globals_of, is_written, position
from analyses.framework.translation import ARRAYS, LENGTH, Construct, translate
from analyses.limits import MAX_FILE_CHARACTERS
from analyses.semantics.cfg import Cfg, CfgNode, Kind, evaluation_order, one_line
from analyses.semantics.icfg import Icfg
from analyses.semantics.program import Unit
from analyses.semantics.types.view import Type
from analyses.solvers.budget import WorkBudget
from analyses.solvers.reachability import reachable
from analyses.syntax import tree
from analyses.text import Span

_ERROR_NOTE = "`error` ends the run, so its node has no successor."
_TRANSLATION_NOTE = (
    "SIP is analysed as the TIP that says the same: `for` as `while`, and a boolean as 0 or 1. "
    "A new variable, such as `_high`, holds what a loop evaluates only once, or counts its rounds."
)
_ARRAY_NOTE = "All the elements of an array are one heap cell, and its length is unknown."
_FRESH = tree.Null | tree.Alloc | tree.Call | tree.Record


class Feature(Enum):
    """The parts of TIP that some section of the book leaves out."""

    ANY = auto()
    """Every program has it."""
    PARAMETERS = auto()
    CALLS = auto()
    FUNCTION_VALUES = auto()
    POINTERS = auto()
    RECORDS = auto()
    ERROR = auto()
    ASSERT = auto()
    NESTED_INPUT = auto()


class Task:
    def __init__(self, subject: Subject, name: str, options: Options, budget: WorkBudget) -> None:
        self.subject, self.options, self.budget = subject, options, budget
        self.result = Result(name)
        self.program, self._translated, left, self._originals = translate(subject.program)
        self._refuse(f"`{name}`", left)
        if options.transform:
            self.refuse_sip("--transform")
        for construct in self._translated:
            self.note(_ARRAY_NOTE if construct.name == ARRAYS else _TRANSLATION_NOTE)
        self.units = list(self.program.functions.values())
        self.shown = self.units
        """The functions that the user asked about."""
        if options.function is not None:
            if options.function not in self.program.functions:
                raise Refusal(f"there is no function `{options.function}` in this file")
            self.shown = [self.program.functions[options.function]]
        self.nodes: list[CfgNode] = []
        """Those of the result."""
        self.call_numbers: dict[CfgNode, int] = {}
        self.ids: dict[CfgNode, int] = {}
        """The i of the book's vᵢ."""
        self.at: tuple[CfgNode, Callable[[], State] | None] | None = None
        """The node that the analysis is working on, and its state: what an error in a user's code is reported with."""
        self.exhausted = False
        """The solver has used up the budget. What is left is only for showing how far it got."""
        self._reserve = budget.left // 3

    def on(self, text: str) -> "Task":
        """A task for the next step of a transformation. It shares the budget."""
        self.budget.spend(5 * len(text) if len(text) <= MAX_FILE_CHARACTERS else self.budget.left + 1)
        return Task(front_end(text, self.subject.dialect), self.result.analysis, Options(), self.budget)

    def type_of(self, unit: Unit, expression: tree.Expr) -> Type:
        """Its type in the program as it is written. It also takes a declared name."""
        original = cast(tree.Expr, self._originals.get(expression, expression))
        return self.subject.types.of_expression(self.subject.program.functions[unit.name], original)

    def refuse_sip(self, what: str) -> None:
        """For what rewrites the program's text."""
        self._refuse(what, self._translated)

    def refuse_arrays(self, what: str) -> None:
        """For what needs more of an array than one cell."""
        self._refuse(what, [construct for construct in self._translated if construct.name == ARRAYS])

    def _refuse(self, what: str, constructs: Sequence[Construct]) -> None:
        for span, name in constructs[:1]:
            raise Refusal(f"{what} does not take {name}, which line {position(self.subject, span.start)[0]} has")

    def cfgs(self, *, assertions: bool = False) -> list[Cfg]:
        """A graph for each function that is shown. They become the result's nodes."""
        self.note_features({Feature.ERROR: _ERROR_NOTE})
        return self.list_nodes(assertions=assertions)

    def list_nodes(self, *, assertions: bool = False) -> list[Cfg]:
        """`cfgs` without the note on `error`, for a flow-insensitive analysis, which ignores the edges."""
        cfgs = [
            Cfg(unit, assertions=assertions, returns=is_written(self.subject, unit.span(unit.tree.result).start))
            for unit in self._paying(self.shown)
        ]
        self._publish([node for cfg in cfgs for node in cfg.nodes], None)
        return cfgs

    def icfg(self, *, assertions: bool = False) -> Icfg:
        """The graph of the whole program. The result gets the functions that are shown, or that a trace visits."""
        indirect = "An indirect call goes to each function that Andersen's analysis finds."
        self.note_features({Feature.FUNCTION_VALUES: indirect, Feature.ERROR: _ERROR_NOTE})
        icfg = Icfg(self._paying(self.units), self.memory.targets, assertions=assertions)
        if self.options.trace:
            self.shown = self.units
        self._publish(icfg.nodes, icfg)
        return icfg

    def _publish(self, nodes: Sequence[CfgNode], icfg: Icfg | None) -> None:
        ids = self.ids = {node: number for number, node in enumerate(nodes, 1)}
        names = {unit.name for unit in self.shown}
        self.nodes = [node for node in nodes if node.function in names]
        self.result.nodes = [
            NodeInfo(ids[n], n.function, n.kind.value, n.span, n.text, caption(n), _names_set(n), n.loop_head)
            for n in self.nodes
        ]
        self.call_numbers = {call: number for number, call in enumerate(icfg.calls if icfg else (), 1)}
        edges = self.result.edges = []
        for node in self.nodes:
            for target, label in node.successors.items():
                edges.append(FlowEdge(ids[node], ids[target], "after-call" if node.kind is Kind.CALL else label))
            for callee in icfg.callees(node) if icfg else ():
                if callee.function in names:
                    edges.append(FlowEdge(ids[node], ids[callee], "call", f"({self.call_numbers[node]}"))
            for call in icfg.callers[icfg.entry_of(node)] if icfg and node.kind is Kind.EXIT else ():
                sites = [site for site in call.successors if site.function in names]
                edges += [FlowEdge(ids[node], ids[site], "return", f"){self.call_numbers[call]}") for site in sites]

    def _paying(self, units: Iterable[Unit]) -> Iterator[Unit]:
        """Yields each function, and charges the budget for a pass over its text."""
        for unit in units:
            self.budget.spend(unit.tree.end)
            yield unit

    def paid(self, state: State) -> State:
        """An answer can be far larger than the work of finding it, so its size counts too."""
        texts = [*state, *state.values()] if isinstance(state, dict) else state if isinstance(state, list) else ()
        self.budget.spend(1 + len(texts) // 2 + sum(map(len, texts)) // 16)
        return state

    def exhaust(self) -> None:
        """Call when a solver runs out of budget."""
        self.exhausted = True
        self.budget.left, self._reserve = self._reserve, 0

    def roots(self) -> list[Unit]:
        """Where an interprocedural analysis starts."""
        if "main" not in self.program.functions:
            if self._uncalled:
                names = ", ".join(f"`{unit.name}`" for unit in self._uncalled)
                self.note(f"There is no `main`, so the analysis starts with unknown arguments at {names}.")
            return self._uncalled
        if self._uncalled:
            self.note("The analysis starts at `main`: a function that it never calls is unreachable.")
        return [self.program.functions["main"]]

    @cached_property
    def _uncalled(self) -> list[Unit]:
        """Functions other than `main` that, with it, lead to all the rest."""
        functions = self.program.functions
        named = {name for unit in self.units for name in unit.resolved.functions if name != unit.name}
        covered: set[str] = set()
        starts = []
        for unit in sorted(self.units, key=lambda unit: (unit.name != "main", unit.name in named)):
            if unit.name not in covered:
                starts.append(unit)
                covered.update(reachable([unit.name], lambda name: set(functions[name].resolved.functions) - covered))
        return [unit for unit in starts if unit.name != "main"]

    @cached_property
    def memory(self) -> Memory:
        return Memory(self.program, self._uncalled, self.budget, globals_of(self.subject))

    def line(self, node: CfgNode) -> int:
        return self.subject.lines.line_of(node.span.start) + 1

    def position(self, span: Span) -> str:
        return "{}:{}".format(*position(self.subject, span.start))

    def name(self, node: CfgNode) -> str:
        return f"v{self.ids[node]}"

    @cached_property
    def unit_of(self) -> dict[tree.Node, Unit]:
        return {node: unit for unit in self._paying(self.units) for node in tree.walk(unit.tree)}

    @cached_property
    def constants(self) -> list[int]:
        numbers = [(unit, node) for node, unit in self.unit_of.items() if isinstance(node, tree.Number)]
        return sorted({node.value for unit, node in numbers if is_written(self.subject, unit.span(node).start)})

    def label(self, cell: AbstractCell) -> str:
        """The book takes all names to be unique. Here one that is not gets its function, or its line and column."""
        if cell.kind is CellKind.TEMPORARY and cell.name in self._ambiguous:
            return (
                f"{cell.name}@{self.position(Span(*cell.place).shifted(self.program.functions[cell.function].start))}"
            )
        return cell.name if cell.kind is CellKind.VARIABLE and self._declarations[cell.name] == 1 else str(cell)

    @cached_property
    def _declarations(self) -> Counter[str]:
        return Counter([*self.program.functions, *(name for unit in self.units for name in unit.resolved.variables)])

    @cached_property
    def _ambiguous(self) -> set[str]:
        """The texts that stand at two places and may mean different things there, such as `null`."""
        owners: dict[str, Unit] = {}
        found = set()
        for unit in self._paying(self.units):
            fresh: set[tree.Node] = set()
            for node in evaluation_order(unit.tree):
                if isinstance(node, _FRESH) or not fresh.isdisjoint(tree.children(node)):
                    fresh.add(node)
                if isinstance(node, _FRESH | tree.Deref | tree.AddressOf | tree.FieldAccess):
                    text = brief(unit, node)
                    if text in owners and (node in fresh or owners[text] is not unit):
                        found.add(text)
                    owners[text] = unit
        return found

    def note(self, text: str) -> None:
        if text not in self.result.notes:
            self.result.notes.append(text)

    def note_features(self, treatment: Mapping[Feature, str]) -> None:
        """Tells the user how the analysis treats those features that the program has."""
        for feature, text in treatment.items():
            if feature is Feature.ANY or feature in self._features:
                self.note(text)

    @cached_property
    def _features(self) -> set[Feature]:
        return {feature for unit in self._paying(self.shown) for feature in _features_of(unit)}


def caption(node: CfgNode) -> str:
    """The text of a node. Where calls have nodes of their own, ⬚ stands for a call's result, as in the book."""
    if node.kind is Kind.ENTRY:
        return f"entry {node.function}({', '.join(_names_set(node))})"
    if node.kind is not Kind.CALL and not node.call_nodes:
        return node.text
    if node.syntax in node.unit.resolved.labels:
        text = node.text
        for call in reversed(node.calls):
            text = text.replace(one_line(node.unit.source(call)), "⬚")
        return text
    source, pieces, end = node.unit.resolved.parsed.text, [], node.syntax.end
    for call in reversed(node.calls):
        if call.end <= end and (call is not node.syntax or node.kind is not Kind.CALL):
            pieces += [source[call.end : end], "⬚"]
            end = call.start
    text = one_line("".join(reversed([*pieces, source[node.syntax.start : end]])))
    return f"⬚ = {text}" if node.kind is Kind.CALL else text


def _names_set(node: CfgNode) -> list[str]:
    if node.kind is Kind.ENTRY:
        return [parameter.name for parameter in node.unit.tree.parameters]
    if isinstance(node.syntax, tree.VarDeclaration):
        return [name.name for name in node.syntax.names]
    return [node.assigned] if node.assigned else []


def _features_of(unit: Unit) -> Iterator[Feature]:
    if unit.tree.parameters:
        yield Feature.PARAMETERS
    for node in tree.walk(unit.tree):
        match node:
            case tree.Call():
                yield Feature.CALLS
                if not direct_callee(unit, node):
                    yield Feature.FUNCTION_VALUES
            case tree.Deref() | tree.AddressOf() | tree.Alloc() | tree.Null():
                yield Feature.POINTERS
            case tree.FieldName(name=name) if name != LENGTH and not name.isdigit():
                yield Feature.RECORDS
            case tree.Error():
                yield Feature.ERROR
            case tree.Assert():
                yield Feature.ASSERT
            case tree.Binary(left=tree.Input()) | tree.Binary(right=tree.Input()) | tree.Unary(operand=tree.Input()):
                yield Feature.NESTED_INPUT
