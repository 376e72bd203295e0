"""Holds a hand-in against a teacher's model solution: for precision, and with the model's `describes` for soundness."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace
from functools import cache, reduce
from itertools import product
from typing import Any

from analyses.framework.options import Refusal
from analyses.framework.results import State, show_state
from analyses.framework.shapes.analysis import ConstraintAnalysis, Moment
from analyses.framework.shapes.dataflow import FlowAnalysis
from analyses.framework.shapes.subsets import SubsetAnalysis
from analyses.framework.shapes.unification import UnificationAnalysis
from analyses.framework.shapes.values import ValueAnalysis
from analyses.framework.solving.dataflow import Rules, Solution
from analyses.framework.solving.ifds import Tabulation
from analyses.framework.task import Task, caption
from analyses.lattices.constant import OPERATORS
from analyses.lattices.lattice import NotAnElement
from analyses.semantics.cfg import CfgNode
from analyses.textbook.plugins import read_plugin
from analyses.textbook.registry import Entry
from analyses.textbook.verify.trial import Failure, rule_of
from analyses.textbook.verify.values import NUMBERS
from analyses.textbook.worksheet.elements import StateReader
from analyses.textbook.worksheet.notation import Unreadable, says
from analyses.textbook.worksheet.sets import solution_name
from analyses.textbook.worksheet.terms import is_instance

_OPERANDS = [*((number,) for number in (1, 2, 0, 3, 4, -1, -2, -3)), (), (0, 1), (0, -1), (1, -1), (1, 3), (2, 4)]
"""The integers that an operand may be; none stands for `input`."""


def read_model(path: str, source: bytes) -> Sequence[Entry]:
    """It is never registered, so any name will do. Raises `Refusal`."""
    plugin = read_plugin(path, source)
    for problem in () if plugin.entries else (each for each in plugin.problems if each.fatal):
        raise Refusal(f"the model does not load: {problem.path}:{problem.line}: {problem.message}")
    return plugin.entries


def counterparts(models: Sequence[Entry], entries: Sequence[Entry]) -> dict[Entry, Entry]:
    """For each of a hand-in's analyses, the model with its name. The others go with the first model that has none."""
    by_name = {model.name: model for model in models}
    spare = [model for model in models if all(entry.name != model.name for entry in entries)]
    return {entry: model for entry in entries if (model := by_name.get(entry.name) or (spare and spare.pop(0)))}


def paired_nodes(task: Task, other: Task) -> list[tuple[CfgNode, CfgNode]]:
    """The nodes that two runs on one program have in common, in the direction of the first."""
    theirs = {(node.kind, node.syntax, node.holds): node for node in other.nodes}
    nodes = reversed(task.nodes) if task.result.backward else task.nodes
    return [(node, twin) for node in nodes if (twin := theirs.get((node.kind, node.syntax, node.holds)))]


class ModelComparison:
    """The hand-in and the model, both solved for one program."""

    def __init__(self, entry: Entry, model: Entry, task: Task, solved: Any) -> None:
        changed = {name: getattr(task.options, name) for name in ("context", "assertions") if name in model.options}
        is_plain = task.options.context in ("own", entry.defaults.context)
        options = model.defaults if is_plain else replace(model.defaults, **changed)
        self._entry, self._task, self._ours = entry, task, solved
        self._model_task = Task(task.subject, model.name, options, task.budget)
        self._theirs: Any = model.run(self._model_task)
        self._reader = cache(self._new_reader)

    def _new_reader(self, function: str) -> StateReader:
        known = [state for node, state in self._theirs.after.items() if node.function == function]
        return StateReader(self._theirs.analyses[function], known)

    def _translated(self, node: CfgNode, state: Any) -> Any:
        """A state of the hand-in's, in the model's lattice. Raises `Unreadable`."""
        model, shown = self._theirs.analyses[node.function], self._ours.analyses[node.function].show_state(state)
        with suppress(NotAnElement, LookupError, TypeError, AttributeError, ValueError):
            if not isinstance(model, ValueAnalysis) and model.show_state(model.states.element(state)) == shown:
                return model.states.element(state)
        return self._reader(node.function).state(show_state(shown))

    def describes(self, node: CfgNode, moment: Moment) -> bool | None:
        """The model's `describes`, of the hand-in's answer. None if that is not in the model's terms."""
        ours, theirs = self._ours, self._theirs
        if isinstance(ours, ConstraintAnalysis) and isinstance(theirs, ConstraintAnalysis):
            judge = copy(theirs)
            if isinstance(theirs, SubsetAnalysis):
                vars(judge)["tokens"] = self._shared_tokens
            elif isinstance(ours, UnificationAnalysis):
                vars(judge)["terms"] = ours.terms
            return bool(judge.describes(node, moment))
        if isinstance(ours, Tabulation) and isinstance(theirs, Tabulation):
            return bool(theirs.analysis.describes(ours.before(node.first), moment))
        with suppress(Unreadable):
            if isinstance(ours, Solution) and isinstance(theirs, Solution):
                return bool(theirs.analyses[node.function].describes(self._translated(node, ours.before[node]), moment))
        return None

    def _shared_tokens(self, variable: object) -> list[object]:
        """Those of the model that the hand-in shows too, whatever its own constraint variables are."""
        model = self._theirs
        shown = (self._task.result.solution or {}).get(solution_name(model, variable))
        tokens = model.tokens(variable)
        return [each for each in tokens if shown is None or str(each) in shown or model.show_token(each) in shown]

    def imprecision(self) -> Failure | None:
        ours, theirs, rule = self._task.result, self._model_task.result, rule_of(self._entry)
        if (ours.solution is None) != (theirs.solution is None) or ours.backward != theirs.backward:
            kind = "flow-insensitive" if theirs.solution is not None else "backward" if theirs.backward else "forward"
            return Failure(f"it cannot be compared with the model, which is {kind}")
        for name, best in (theirs.solution or {}).items():
            if (given := (ours.solution or {}).get(name)) is None:
                return Failure(f"it has no answer for `{name}`, where the model has {theirs.show_value(best)}", rule)
            if not {*given} <= {*best} and not (theirs.single_valued and _is_more_general(given, best)):
                states = f"it has {ours.show_value(given)}, and the model has {theirs.show_value(best)}"
                return Failure(f"less precise than the model for `{name}`: {states}", rule)
        for node, twin in paired_nodes(self._task, self._model_task) if ours.points else ():
            given_state, best_state = ours.own_state(self._task.ids[node]), theirs.own_state(self._model_task.ids[twin])
            place = f"{ours.own_side} `{caption(node)}` (line {self._task.line(node)})"
            states = f"it has {show_state(given_state)}, and the model has {show_state(best_state)}"
            try:
                if given_state is not None and not self._is_below(node, twin, given_state, best_state):
                    return Failure(f"less precise than the model {place}: {states}", rule)
            except Unreadable:
                return Failure(f"it must show its states as the model does, but {place} {states}", rule)
        return None

    def _is_below(self, node: CfgNode, twin: CfgNode, given: State, best: State) -> bool:
        if best is None and not isinstance(given, dict):
            return False
        if not (isinstance(self._ours, Solution) and isinstance(self._theirs, Solution)):
            if isinstance(given, dict) and isinstance(best, dict):
                return all(value in ("⊥", best.get(key)) or best.get(key) == "⊤" for key, value in given.items())
            return isinstance(given, list) and isinstance(best, list) and {*given} <= {*best}
        side = self._task.result.own_side
        ours, theirs = self._ours.analyses[node.function], self._theirs.analyses[node.function]
        state = getattr(self._ours, side)[node]
        model_state = getattr(self._theirs, side).get(twin, theirs.states.bottom)
        if isinstance(ours, ValueAnalysis) and isinstance(theirs, ValueAnalysis):
            pairs = {(state[name], model_state[name]) for name in ours.variables}
            return all(_admits_no_more(ours, value, theirs, other) for value, other in pairs)
        return says(show_state(given), best) or bool(theirs.states.leq(self._translated(node, state), model_state))


def _is_more_general(given: list[str], best: list[str]) -> bool:
    with suppress(Unreadable):
        return is_instance(best[0], given[0]) if len(given) == 1 else False
    return False


def _admits_no_more(ours: ValueAnalysis[Any], value: Any, theirs: ValueAnalysis[Any], other: Any) -> bool:
    """Values are compared by the integers that they stand for, so that their names do not matter."""
    if other == theirs.lattice.top:
        return True
    bounds = map(int, re.findall(r"-?[0-9]{1,300}", f"{ours.show_entry(value)} {theirs.show_entry(other)}"))
    return all(
        theirs.lattice.leq(theirs.value_of(number), other)
        for number in (*NUMBERS, *(bound + step for bound in bounds for step in (-1, 0, 1)))
        if ours.lattice.leq(ours.value_of(number), value)
    )


def less_precise(entry: Entry, model: Entry, task: Task) -> Failure | None:
    return ModelComparison(entry, model, task, entry.run(task)).imprecision()


def weaker_operator(entry: Entry, model: Entry, task: Task) -> Failure | None:
    """Random programs may miss one cell of an operator's table, so the tables are compared too."""
    cfg = task.cfgs()[0]
    shapes: list[type[FlowAnalysis[Any]]] = [entry.analysis, model.analysis]  # type: ignore[list-item]
    if not all(issubclass(shape, ValueAnalysis) for shape in shapes):
        return None
    ours, theirs = both = [Rules(task, shape, cfg).analysis for shape in shapes]
    assert isinstance(ours, ValueAnalysis) and isinstance(theirs, ValueAnalysis)
    is_fine: Callable[[Any, Any], bool] = cache(lambda value, other: _admits_no_more(ours, value, theirs, other))
    for a, b, operator in product(_OPERANDS, _OPERANDS, OPERATORS):
        task.budget.spend(1)
        value, other = (each.apply(operator, _value(each, a), _value(each, b)) for each in both)  # type: ignore[attr-defined]
        if not is_fine(value, other):
            lines = ["var x, y, z;", *_assigning("x", a), *_assigning("y", b), f"z = x {operator} y;", "return z;"]
            values = f"it has {ours.show_entry(value)} for `z`, and the model has {theirs.show_entry(other)}"
            message = f"less precise than the model after `{lines[-2][:-1]}` (line {len(lines)}): {values}"
            return Failure(message, ours.binary, "main() {\n    " + "\n    ".join(lines) + "\n}\n")
    return None


def _value(analysis: Any, numbers: Sequence[int]) -> Any:
    return reduce(analysis.lattice.join, map(analysis.value_of, numbers)) if numbers else analysis.lattice.top


def _assigning(name: str, numbers: Sequence[int]) -> Iterator[str]:
    yield f"{name} = {numbers[0] if numbers else 'input'};"
    yield from (f"if (input) {name} = {number};" for number in numbers[1:])
