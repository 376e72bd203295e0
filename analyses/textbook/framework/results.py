"""What an analysis hands back. Tables, JSON, drawings and inlay hints only render it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from analyses.semantics.cfg import Cfg, CfgNode
from analyses.semantics.icfg import Icfg
from analyses.text import Span
from analyses.textbook.framework.diagram import Diagram

State = Sequence[str] | dict[str, str] | None
"""A lattice element as users see it: a sorted set, a map, or unreachable."""


def show_set(members: Iterable[str]) -> str:
    listed = ", ".join(members)
    return f"{{{listed}}}" if listed else "∅"


def show_state(state: State) -> str:
    if state is None:
        return "unreachable"
    if isinstance(state, dict):
        return f"[{', '.join(f'{key} ↦ {value}' for key, value in state.items())}]"
    return show_set(state)


class Point(NamedTuple):
    """The states around a node, in program order whichever way the analysis runs."""

    before: State
    after: State
    contexts: Sequence[tuple[str, State, State]] = ()
    """Each call context that reaches the node, with its own states before and after."""


class TraceStep(NamedTuple):
    node: CfgNode
    changes: Mapping[CfgNode, State]
    worklist: Sequence[CfgNode] | None
    round: int | None
    narrowing: bool


class Move(NamedTuple):
    """A step of a solver that works on edges or constraints, and not on the states of nodes."""

    text: str
    changed: Sequence[str]
    worklist: Sequence[str] | None


@dataclass(slots=True)
class Solving:
    """How a fixed point was reached."""

    solver: str
    steps: int = 0
    start: dict[CfgNode, State] = field(default_factory=dict)
    """Filled only on request, as is one of `trace` and `moves`."""
    trace: list[TraceStep] = field(default_factory=list)
    moves: list[Move] = field(default_factory=list)

    @property
    def changes_joins(self) -> bool:
        return self.solver == "propagation"


class Remark(NamedTuple):
    """Something that the solution shows about a place in the program."""

    span: Span
    message: str


@dataclass(slots=True)
class Result:
    cfgs: Sequence[Cfg] = ()
    icfg: Icfg | None = None
    points: dict[CfgNode, Point] = field(default_factory=dict)
    """The answer of a flow-sensitive analysis."""
    backward: bool = False
    solution: dict[str, list[str]] | None = None
    """The answer of the others, by qualified name."""
    listings: dict[str, list[str]] = field(default_factory=dict)
    """Further parts of the answer, such as constraints or summaries, by their key in JSON."""
    data: dict[str, object] = field(default_factory=dict)
    """Those of `listings` that JSON gives with more structure."""
    remarks: list[Remark] = field(default_factory=list)
    diagram: Diagram | None = None
    """What to draw, if not the control-flow graphs."""
    program: str | None = None
    solving: Solving | None = None
    failed: bool = False
    """The constraints have no solution."""
    notes: list[str] = field(default_factory=list)
    """What was done where the book is silent."""
    single_valued: bool = False
    """Each name in `solution` has one value, and not a set of them."""

    def show_value(self, values: Sequence[str]) -> str:
        return values[0] if self.single_valued else show_set(values)

    def numbering(self) -> dict[CfgNode, int]:
        """The i of the book's vᵢ."""
        nodes = self.icfg.nodes if self.icfg else [node for cfg in self.cfgs for node in cfg.nodes]
        return {node: number for number, node in enumerate(nodes, 1)}
