"""What the shapes have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any, ClassVar, NamedTuple, TypeVar

from analyses.framework.containment import Misuse
from analyses.framework.memory import Memory, direct_callee
from analyses.framework.operations import AbstractCell, brief, function_cell, temporary_cell, variable_cell
from analyses.framework.options import Options
from analyses.framework.results import Remark
from analyses.framework.task import Feature, Task
from analyses.semantics.cfg import CfgNode
from analyses.semantics.program import Unit
from analyses.solvers.reachability import reachable
from analyses.syntax import tree

A = TypeVar("A", bound="Analysis")

RESULT = "return"
"""The book's `result`, under a name that no variable has."""


class Finding(NamedTuple):
    """What `findings` yields where a plain message will not do."""

    message: str
    at: tree.Node | None = None
    """The part of the program that it is about, if not the whole node."""
    alarm: bool = True
    """False for good news, which an editor does not underline."""


class Moment(NamedTuple):
    """A real run, as it is about to execute a node."""

    variables: Mapping[str, object]
    """Those of the running call that have been given a value. An integer is an `int`."""
    unset: Sequence[str]
    """Its other variables."""
    calls: Sequence[str]
    """The functions that the run has called so far, in order."""
    targets: Mapping[str, AbstractCell] = {}
    """For the variables that hold a pointer to a cell, or a function: its abstract cell."""
    future: Sequence[CfgNode] = ()
    """The nodes that the running call goes on to, from this one."""
    returns: bool = False
    """Whether `future` goes all the way to the exit. If not, the run failed or was cut short."""
    needed: frozenset[str] = frozenset()
    """The variables that the running call will read before it writes them."""


class Analysis:
    """Subclass one of its shapes. A class with a `name` is an analysis that users can choose."""

    name: ClassVar[str]
    title: ClassVar[str]
    """For headings and menus; the `name` if there is none."""
    builtins: ClassVar[Sequence[str]] = ()
    """Functions that programs may call without defining them, such as `open`."""
    notes: ClassVar[Mapping[Feature, str]] = {}
    """What to tell users whose program has a feature."""
    reviews_calls: ClassVar[bool] = False
    """Where calls have nodes of their own, `findings` is asked about those too."""
    distributive: ClassVar[bool] = False
    """f(a ⊔ b) = f(a) ⊔ f(b) for each transfer function. Then `--over-paths` is exact in spite of loops."""
    needs: ClassVar[Mapping[str, type]] = {}
    """The attributes that its shape asks for."""

    def __init__(self, task: Task) -> None:
        self._task = task

    def setup(self) -> None:
        """Called first. Set here whatever depends on the program, such as a lattice of its variables."""

    @property
    def options(self) -> Options:
        return self._task.options

    @property
    def functions(self) -> Mapping[str, Unit]:
        """The program's functions by name. Each has its `tree`."""
        return self._task.program.functions

    @property
    def memory(self) -> Memory:
        """What pointers and calls may touch, by Andersen's analysis."""
        return self._task.memory

    def reads(self, node: CfgNode) -> set[str]:
        """The book's vars(E): the variables that `node` may use, by name, through a pointer, or in a callee."""
        return self.memory.reads(node)

    def may_write(self, node: CfgNode) -> set[str]:
        """The variables that `node` may change other than by `X = E`: through a pointer, in a field, or in a callee."""
        return self.memory.may_write(node)

    def may_call(self, call: tree.Call, functions: Set[str]) -> bool:
        """Whether `call` may reach one of the `functions`, which the file need not define."""
        unit = self._task.unit_of[call]
        if name := direct_callee(unit, call):
            return name in functions
        targets, unknown = self.memory.targets(unit, call)
        return not functions.isdisjoint(targets) or (unknown and bool(functions - self.functions.keys()))

    def integers(self, function: str) -> list[str]:
        """Its variables that hold integers, by their types."""
        unit = self.functions[function]
        kinds = ("int", "bool") if unit.tree.poly else ("int", "bool", "unknown")
        return [name for name, node in unit.resolved.variables.items() if self._task.type_of(unit, node).kind in kinds]

    def line(self, node: CfgNode) -> int:
        return self._task.line(node)

    def position(self, node: CfgNode | tree.Node) -> str:
        """line:column"""
        return self._task.position(node.span if isinstance(node, CfgNode) else self._task.unit_of[node].span(node))

    def named_from(self, function: str) -> set[str]:
        """The functions that it names, those that they name, and so on."""
        named = reachable(self.functions[function].resolved.functions, lambda f: self.functions[f].resolved.functions)
        self._task.budget.spend(len(named))
        return named

    @property
    def constants(self) -> list[int]:
        """The integer literals of the program, sorted."""
        return self._task.constants

    def roots(self) -> list[str]:
        """Where runs start: `main`, or else the functions that nothing calls."""
        return [unit.name for unit in self._task.roots()]

    def spend(self, units: int) -> None:
        """Counts costly work of its own towards the limit, in operations on a set."""
        self._task.budget.spend(units)

    def note(self, text: str) -> None:
        """Tells the user something about the whole run."""
        self._task.note(text)

    def name_of(self, thing: Any) -> str:
        """How a variable, a cell, a part of the program or a member of a set is written."""
        if isinstance(thing, tree.Node):
            return brief(self._task.unit_of[thing], thing)
        if isinstance(thing, CfgNode):
            return f"{thing.text}@{self.line(thing)}"
        if type(thing) is tuple:
            return f"({', '.join(map(self.name_of, thing))})"
        return self._task.label(thing) if isinstance(thing, AbstractCell) else str(thing)


class ConstraintAnalysis(Analysis, ABC):
    """A flow-insensitive analysis. One instance analyses the whole program."""

    def __init__(self, task: Task, nodes: Iterable[CfgNode]) -> None:
        super().__init__(task)
        self.nodes = list(nodes)

    @abstractmethod
    def constraints(self, node: CfgNode) -> Iterable[Any]: ...

    @abstractmethod
    def require(self, node: CfgNode, constraints: Iterable[Any]) -> None: ...

    def start(self) -> None:
        """Requires the constraints of all nodes. Override it to require some later, or only once they are reached."""
        for node in self.nodes:
            self._task.at = node, None
            self.require(node, self.constraints(node) or ())

    def cell(self, expression: tree.Node) -> AbstractCell:
        """What holds the value of an expression. All uses of a variable or a function have the same one."""
        unit = self._task.unit_of[expression]
        if not isinstance(expression, tree.Name):
            return temporary_cell(unit, expression)
        name = expression.name
        return variable_cell(unit, name) if name in unit.resolved.variables else function_cell(name)

    def findings(self, node: CfgNode) -> Iterable[str | Finding]:
        """What to tell the user about `node`, once the constraints are solved."""
        return ()

    def describes(self, node: CfgNode, moment: Moment) -> bool:
        """Whether the solution fits a real run that is at `node`. With it, `verify` tests soundness."""
        return True


def prepared(analysis: A) -> A:
    analysis.setup()
    for attribute, kind in analysis.needs.items():
        if not isinstance(getattr(analysis, attribute, None), kind):
            raise Misuse(f"The class needs `{attribute}`, an instance of `{kind.__name__}` or of a subclass.")
    return analysis


def result_name(unit: Unit) -> str:
    return "result′" if "result" in unit.resolved.variables else "result"


def record_findings(task: Task, node: CfgNode, found: Iterable[str | Finding] | str | Finding | None) -> None:
    for each in [found] if isinstance(found, str | Finding) else found or ():
        message, at, alarm = each if isinstance(each, Finding) else Finding(each)
        span = node.span if at is None else task.unit_of[at].span(at)
        task.result.remarks.append(Remark(span, str(message), alarm))
