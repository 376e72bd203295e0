"""What a run of an analysis hands back. It is plain data: tables, JSON, drawings and inlay hints only render it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from analyses.framework.diagram import Diagram
from analyses.text import Span

State = list[str] | dict[str, str] | str | None
"""A lattice element as users see it: a sorted set, a map, any other value, or unreachable."""


def show_set(members: Iterable[str]) -> str:
    listed = ", ".join(members)
    return f"{{{listed}}}" if listed else "∅"


def show_state(state: State) -> str:
    if state is None:
        return "unreachable"
    if isinstance(state, dict):
        return f"[{', '.join(f'{key} ↦ {value}' for key, value in state.items())}]"
    return state if isinstance(state, str) else show_set(state)


class InContexts(dict[str, str]):
    """A node's state during the solver's steps: a map from each context to the text of its state."""

    def __init__(self, states: Mapping[str, State]) -> None:
        super().__init__({context: show_state(state) for context, state in states.items()})
        self.states = states


FLOW_INSENSITIVE = "none: it is flow-insensitive"


def about(
    lattice: str, order: str, height: str, direction: str = "forward", kind: str = "may"
) -> list[tuple[str, str]]:
    """What every analysis says of itself."""
    return [("lattice", lattice), ("order", order), ("height", height), ("direction", direction), ("kind", kind)]


class StatesAround(NamedTuple):
    """The states around a node, in program order whichever way the analysis runs, joined over contexts."""

    before: State
    after: State
    contexts: Sequence[tuple[str, State, State]] = ()
    """Each call context that reaches the node, with its own states before and after."""


class NodeInfo(NamedTuple):
    """A node of a control-flow graph."""

    id: int
    """The i of the book's vᵢ. Its box in a diagram is `v{id}`."""
    function: str
    kind: str
    """entry, exit, statement, condition, assume or call."""
    span: Span
    text: str
    """The statement or condition as it is written."""
    caption: str
    """Its name in tables, traces and drawings. Where calls have nodes of their own, ⬚ stands for a call's result."""
    sets: Sequence[str] = ()
    """The variables that it declares or assigns by name."""
    loop_head: bool = False


class FlowEdge(NamedTuple):
    source: int
    target: int
    label: str
    """true, false, call, return, after-call or nothing."""
    parenthesis: str = ""
    """`(1` on a call edge, and `)1` on the return edges that match it."""


class Equation(NamedTuple):
    text: str
    span: Span | None = None
    node: int | None = None


class Table(NamedTuple):
    """A further part of the answer. One with no `header` is a list, with one cell in each row."""

    key: str
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    spans: Sequence[Span | None] = ()
    """Where each row is in the program, or nothing."""


class Remark(NamedTuple):
    """Something that the solution shows about a place in the program."""

    span: Span
    message: str
    alarm: bool = True
    """False for good news, such as a dereference that is proved safe."""


class Problem(NamedTuple):
    """Something that went wrong in the file of a user's analysis."""

    path: str
    line: int
    """From 1."""
    message: str
    fatal: bool = True
    """False if the work went on, as it does after a `print`."""


@dataclass(frozen=True, slots=True)
class Step:
    """One step of any solver."""

    text: str
    """What it took up: a node's caption, a path edge, a constraint."""
    changed: Sequence[str]
    """What that changed, in words."""
    reasons: Sequence[tuple[str, State]] = ()
    """Why, as labels with their texts or states, in reading order: constraint, old, join, transfer and others."""
    span: Span | None = None
    node: int | None = None
    states: Mapping[int, State] = field(default_factory=dict)
    """The new states of nodes. Laid over `Result.start` in turn, they give the states at any step."""
    values: Mapping[str, str] = field(default_factory=dict)
    """The same for a flow-insensitive analysis: the new values of constraint variables, by their names."""
    worklist: Sequence[str] | None = None
    queued: Sequence[int] = ()
    """The nodes that the worklist concerns."""
    round: int | None = None
    narrowing: bool = False


@dataclass(slots=True)
class Result:
    analysis: str
    heading: str = ""
    """The title, with the options that are not at their defaults."""
    about: list[tuple[str, str]] = field(default_factory=list)
    """Labels with their texts: lattice, order, height, direction, kind (may or must)."""

    nodes: list[NodeInfo] = field(default_factory=list)
    """In source order, each function from its entry to its exit."""
    edges: list[FlowEdge] = field(default_factory=list)
    points: dict[int, StatesAround] = field(default_factory=dict)
    """The answer of a flow-sensitive analysis, by node."""
    backward: bool = False
    observed: dict[int, StatesAround] = field(default_factory=dict)
    """With the option `collecting`: the abstraction of the states that real runs reach."""
    over_paths: dict[int, StatesAround] = field(default_factory=dict)
    """With the option `over_paths`: the join over all paths, or over those that were followed."""
    admits: Callable[[int, str, int], bool] | None = None
    """On request, for an analysis of values: whether the state before a node allows a variable to be an integer."""
    solution: dict[str, list[str]] | None = None
    """The answer of a flow-insensitive analysis, by qualified name."""
    single_valued: bool = False
    """Each name in `solution` has one value, and not a set of them."""
    program: str | None = None
    """The answer of `normalize`, and of the option `transform`."""

    equations: list[Equation] = field(default_factory=list)
    """With the option `equations`."""
    tables: list[Table] = field(default_factory=list)
    data: dict[str, object] = field(default_factory=dict)
    """What JSON has for `tables`, by key."""
    diagram: Diagram | None = None
    """With the option `view`."""
    remarks: list[Remark] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """What was done where the book is silent."""
    problems: list[Problem] = field(default_factory=list)

    solver: str | None = None
    step_count: int = 0
    is_traced: bool = False
    """With the option `trace`, it has `steps`, and `start` or `start_values`."""
    steps: list[Step] = field(default_factory=list)
    start: dict[int, State] = field(default_factory=dict)
    start_values: dict[str, str] = field(default_factory=dict)
    steps_enter: bool = False
    """`start` and `Step.states` hold what enters each node, JOIN(v), and not ⟦v⟧."""

    paused: bool = False
    """The option `step` has stopped the solver, and the answer is its state then."""
    failed: bool = False
    """The constraints have no solution, and `remarks` say why."""
    stopped: str | None = None
    """Why the solver stopped short of a fixed point, and what would finish. The answer is how far it got."""

    def show_value(self, values: Sequence[str]) -> str:
        return values[0] if self.single_valued else show_set(values)

    @property
    def own_side(self) -> str:
        """Where the book's ⟦v⟧ holds."""
        return "before" if self.backward else "after"

    def own_state(self, node: int) -> State:
        """The book's ⟦v⟧: the state after the node, or before it in a backward analysis."""
        return self.points[node].before if self.backward else self.points[node].after

    def add_listing(self, key: str, title: str, lines: Sequence[str], data: object = None) -> None:
        self.tables.append(Table(key, title, (), [(line,) for line in lines]))
        self.data[key] = list(lines) if data is None else data
