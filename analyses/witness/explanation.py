"""Explains a fault by the run that has it: where the bad value was made, what carried it, and what decided that."""

from collections.abc import Iterator, Sequence
from itertools import islice

from analyses.checks.wording import PathStep, decided, numbered, quoted, shown_at
from analyses.findings import Note
from analyses.semantics.interpreter.display import show_value
from analyses.semantics.interpreter.machine import Machine
from analyses.semantics.interpreter.memory import Cell, Pointer, Value, Writer
from analyses.semantics.interpreter.outcomes import Budget, Frame, Outcome
from analyses.snapshot import Snapshot
from analyses.syntax import tree
from analyses.syntax.contracts import free_names
from analyses.syntax.tree import Node
from analyses.watch import Watch
from analyses.witness import budgets
from analyses.witness.provenance import Event, EventKind, Provenance

_MOST_COMPUTATIONS = 3
"""How far a path goes on through arithmetic, where the value is no longer the same one."""
_LONGEST_CHAIN = 400
_CALLS_SHOWN = 3
_CONSEQUENCES = dict.fromkeys(("null-dereference", "dangling-dereference"), " Dereferencing it fails.")


def explain_run(snapshot: Snapshot, inputs: Sequence[int], watch: Watch) -> tuple[Note, ...]:
    """The numbered path to the run's fault; empty if the run is too long to follow."""
    outcome, events = events_of_run(snapshot, inputs, watch)
    if outcome.fault is None:
        return ()
    notes = [
        Note(event.frame.unit.span(_shown_at(event.node)), _Wording(snapshot, event).sentence()) for event in events
    ]
    return numbered([*notes, Note(outcome.span, outcome.message + _CONSEQUENCES.get(outcome.fault, ""))])


def events_of_run(snapshot: Snapshot, inputs: Sequence[int], watch: Watch) -> tuple[Outcome, list[Event]]:
    """Those that explain its fault, in their order."""
    run = Provenance()
    outcome = Machine(snapshot.program, run, watch).run(inputs, budget=Budget(budgets.EXPLAINED_RUN, budgets.DIGITS))
    if outcome.fault is None:
        return outcome, []
    frame = outcome.frames[-1]
    fault = outcome.node.subject if isinstance(outcome.node, tree.Contract) else outcome.node
    fault = fault.result if isinstance(fault, tree.Function) else fault
    data, guard = _data_flow(run, outcome, fault), run.guard(frame, fault)
    chosen = {event for event in data if _is_worth_a_step(run, event, outcome.fault)}
    array = run.last(frame, fault.array)[1] if isinstance(fault, tree.Index) else None
    chosen.update(islice((x for x in array.chain() if x.kind is EventKind.MADE_ARRAY), 1) if array else ())
    for use in data:
        chosen.update(_skips(run, use) if use.kind is EventKind.USED else ())
    calls = [call for each in outcome.frames[-_CALLS_SHOWN:] if (call := run.call(each))]
    chosen.update(call for call in calls if not any(_is_same_call(call, event) for event in chosen))
    guards = [guard, *[event.guard for event in chosen]]
    while guard:
        guards.append(guard := guard.guard)
    chosen.update(each for each in guards if each)
    return outcome, _without_repeats(sorted(chosen, key=lambda event: event.time))


def _shown_at(node: Node) -> Node:
    return shown_at(node, node.value) if isinstance(node, tree.Assign | tree.Return) else node


def _data_flow(run: Provenance, outcome: Outcome, fault: Node) -> list[Event]:
    frame = outcome.frames[-1]
    last: Event | None
    match fault:
        case _ if outcome.fault == "uninitialized-read":
            cell = _unwritten_cell(run, frame, fault)
            last = Event(
                EventKind.USED, run.time + 1, frame, fault, None, run.origin(cell) if cell else None, None, cell=cell
            )
        case _ if outcome.fault == "contract-failure":
            last = _last_input_to(outcome, run)
        case tree.Deref():
            last = run.last(frame, fault.pointer)[1]
        case tree.Binary():
            last = run.last(frame, fault.right)[1]
        case tree.ArrayOf():
            last = run.last(frame, fault.length)[1]
        case tree.Index():
            last = run.last(frame, fault.index)[1]
        case tree.Assert():
            last = run.decisions[-1]
        case _:
            calls = [call.guard for each in reversed(outcome.frames) if (call := run.call(each))]
            last = next(filter(None, [run.guard(frame, fault), *calls]), None)
    events: list[Event] = []
    computations = 0
    for event in last.chain() if last else ():
        computations += event.kind is EventKind.COMPUTED and not isinstance(
            run.parent(event.node), tree.Binary | tree.If | tree.While
        )
        if computations > _MOST_COMPUTATIONS or len(events) > _LONGEST_CHAIN:
            break
        events.append(event)
    return events


def _last_input_to(outcome: Outcome, run: Provenance) -> Event | None:
    """The newest of the values that a contract speaks of."""
    frame, node = outcome.frames[-1], outcome.node
    if isinstance(node, tree.Contract):
        names = {each.name for each in free_names(node)}
        returned: Sequence[Node] = (
            [frame.unit.tree.result.value] if node.keyword == "ensures" and "result" in names else []
        )
        events = [run.origin(cell) for name, cell in frame.variables.items() if name in names and not returned]
    else:
        returned, events = tree.children(node)[1:], []
    events += [run.last(frame, each)[1] for each in returned]
    return max(filter(None, events), key=lambda event: event.time, default=None)


def _unwritten_cell(run: Provenance, frame: Frame, fault: Node) -> Cell | None:
    if isinstance(fault, tree.Name):
        return frame.variables[fault.name]
    pointer = run.last(frame, fault.pointer)[0] if isinstance(fault, tree.Deref) else None
    return pointer.cell if isinstance(pointer, Pointer) else None


def _is_worth_a_step(run: Provenance, event: Event, fault: str) -> bool:
    """A computation is told by the statement around it, unless it is where a divisor becomes 0."""
    if event.kind is EventKind.COMPUTED:
        return fault == "division-by-zero" and event.value == 0 and bool(event.operands)
    if event.kind is EventKind.READ:
        return not isinstance(run.parent(event.node), tree.Assign)
    return event.kind is not EventKind.USED


def _skips(run: Provenance, use: Event) -> Iterator[Event]:
    """The decisions, between the write of a variable and this use, that passed by another assignment to it."""
    if use.cell is None or use.previous is None or not isinstance(variable := use.cell.site.node, tree.Name):
        return
    met: set[Node] = set()
    for decision in reversed(run.decisions):
        if decision.time < use.previous.time:
            return
        statement = run.parent(decision.node)
        if decision.time < use.time and statement not in met and isinstance(statement, tree.If | tree.While):
            met.add(statement)
            branches = (
                (statement.then, statement.otherwise) if isinstance(statement, tree.If) else (statement.body, None)
            )
            skipped = branches[bool(decision.value)]
            if skipped and any(_may_assign(node, decision.frame, use.cell) for node in tree.walk(skipped)):
                decision.name = variable.name
                yield decision


def _may_assign(node: Node, frame: Frame, cell: Cell) -> bool:
    if not isinstance(node, tree.Assign):
        return False
    base = tree.base_of(node.target)
    if isinstance(base, tree.Deref) and isinstance(base.pointer, tree.Name):
        pointer = frame.variables[base.pointer.name].value
        return isinstance(pointer, Pointer) and pointer.cell is cell
    return isinstance(base, tree.Name) and frame.variables.get(base.name) is cell


def _is_same_call(call: Event, event: Event) -> bool:
    return (
        event.kind is EventKind.PASSED
        and (event.frame, event.node) == (call.frame, call.node)
        and event.time > call.time
    )


def _without_repeats(events: list[Event]) -> list[Event]:
    """Of the rounds of a loop or a recursion that do the same, the last stands for all."""
    last = {(event.kind, event.node, event.kind is EventKind.DECIDED and bool(event.value)): event for event in events}
    return sorted(last.values(), key=lambda event: event.time)


class _Wording:
    def __init__(self, snapshot: Snapshot, event: Event) -> None:
        self._lines, self._event, self._unit = snapshot.lines, event, event.frame.unit

    def sentence(self) -> str:
        event, node, name = self._event, self._event.node, self._event.name
        value = self._value(event.value)
        match event.kind:
            case EventKind.READ_AS_ARGUMENT:
                return f"`{name}` is read from the input: {value}."
            case EventKind.READ:
                return f"The input is {value}."
            case EventKind.ADDRESS_TAKEN:
                return f"{self._quote(node, 'This')} is the address of a variable that ends with its call."
            case EventKind.MADE_ARRAY:
                return f"This array has length {value}."
            case EventKind.COMPUTED:
                return f"{self._quote(node, 'This')} is {value}{self._operands()}."
            case EventKind.ASSIGNED if isinstance(node, Writer):
                source = " from the input" if isinstance(tree.children(node)[-1], tree.Input) else ""
                return PathStep.ASSIGNED.told(self._quote(node.target, "This place"), value + source)
            case kind if kind.name in PathStep.__members__:
                return PathStep[kind.name].told(f"`{name}`", value)
        is_loop = any(isinstance(each, tree.While) and each.condition is node for each in tree.walk(self._unit.tree))
        skipped = (
            (", so the loop ends" if is_loop else f", so the code that assigns `{name}` is skipped") if name else ""
        )
        return decided(self._unit.resolved, node, event.value, self._operands() + skipped)

    def _operands(self) -> str:
        known = [
            f"{text} is {self._value(value)}" for node, value in self._event.operands if (text := self._quote(node, ""))
        ]
        return f", as {' and '.join(known)}" if known else ""

    def _value(self, value: Value | None) -> str:
        shown = show_value(value, self._unit, self._lines, elements=False).removesuffix(" (dangling)")
        return shown if isinstance(value, int) else f"`{shown}`"

    def _quote(self, node: Node, otherwise: str) -> str:
        return quoted(self._unit.resolved, node, otherwise)
