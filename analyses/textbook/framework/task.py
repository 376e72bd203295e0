"""One run of one analysis: the program, the options, and the budget."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from enum import Enum, auto
from functools import cached_property

from analyses.semantics.cfg import Cfg, CfgNode
from analyses.semantics.icfg import Icfg
from analyses.semantics.program import Unit
from analyses.solvers.budget import Budget
from analyses.solvers.reachability import reachable
from analyses.syntax import tree
from analyses.textbook.framework.memory import Memory
from analyses.textbook.framework.operations import Cell, CellKind
from analyses.textbook.framework.options import Options, Refusal
from analyses.textbook.framework.subject import Subject


class Feature(Enum):
    """The parts of TIP that some section of the book leaves out."""

    PARAMETERS = auto()
    CALLS = auto()
    FUNCTION_VALUES = auto()
    POINTERS = auto()
    RECORDS = auto()
    ERROR = auto()
    ASSERT = auto()
    NESTED_INPUT = auto()


class Task:
    def __init__(self, subject: Subject, options: Options, budget: Budget) -> None:
        self.subject, self.program, self.options, self.budget = subject, subject.program, options, budget
        self.units = list(self.program.functions.values())
        self.shown = self.units
        """The functions that the user asked about."""
        if options.function is not None:
            if options.function not in self.program.functions:
                raise Refusal(f"there is no function `{options.function}` in this file")
            self.shown = [self.program.functions[options.function]]
        self.notes: list[str] = []

    def cfgs(self, *, assertions: bool = False) -> list[Cfg]:
        return [Cfg(unit, assertions=assertions) for unit in self._paying(self.shown)]

    def icfg(self, *, assertions: bool = False) -> Icfg:
        self.note_features(
            {Feature.FUNCTION_VALUES: "An indirect call goes to each function that Andersen's analysis finds."}
        )
        return Icfg(self._paying(self.units), self.memory.targets, assertions=assertions)

    def _paying(self, units: Iterable[Unit]) -> Iterator[Unit]:
        """For a pass over whole functions, which costs in proportion to their text."""
        for unit in units:
            self.budget.spend(unit.tree.end)
            yield unit

    def roots(self) -> list[Unit]:
        """Where an interprocedural analysis starts."""
        if "main" not in self.program.functions:
            if self._uncalled:
                names = ", ".join(f"`{unit.name}`" for unit in self._uncalled)
                self.notes.append(f"There is no `main`, so the analysis starts with unknown arguments at {names}.")
            return self._uncalled
        if self._uncalled:
            self.notes.append("The analysis starts at `main`: a function that it never calls is unreachable.")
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
        return Memory(self.program, self._uncalled, self.budget)

    def line(self, node: CfgNode) -> int:
        return self.subject.lines.line_of(node.span.start) + 1

    def position(self, node: CfgNode) -> str:
        line, column = self.subject.lines.position(node.span.start)
        return f"{line + 1}:{column + 1}"

    def label(self, cell: Cell) -> str:
        """The book takes all names to be unique. Those that are not get their function's name in front."""
        return cell.name if cell.kind is CellKind.VARIABLE and self._declarations[cell.name] == 1 else str(cell)

    @cached_property
    def _declarations(self) -> Counter[str]:
        return Counter([*self.program.functions, *(name for unit in self.units for name in unit.resolved.variables)])

    def note_features(self, treatment: Mapping[Feature, str]) -> None:
        """Tells the user how the analysis treats those features that the program has."""
        self.notes += [text for feature, text in treatment.items() if feature in self._features]

    @cached_property
    def _features(self) -> set[Feature]:
        return {feature for unit in self._paying(self.shown) for feature in _features_of(unit)}


def _features_of(unit: Unit) -> Iterator[Feature]:
    if unit.tree.parameters:
        yield Feature.PARAMETERS
    for node in tree.walk(unit.tree):
        match node:
            case tree.Call(callee=callee):
                yield Feature.CALLS
                if not isinstance(callee, tree.Name) or callee.name in unit.resolved.variables:
                    yield Feature.FUNCTION_VALUES
            case tree.Deref() | tree.AddressOf() | tree.Alloc() | tree.Null():
                yield Feature.POINTERS
            case tree.Record() | tree.FieldAccess():
                yield Feature.RECORDS
            case tree.Error():
                yield Feature.ERROR
            case tree.Assert():
                yield Feature.ASSERT
            case tree.Binary(left=tree.Input()) | tree.Binary(right=tree.Input()) | tree.Unary(operand=tree.Input()):
                yield Feature.NESTED_INPUT
