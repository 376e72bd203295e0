"""A textbook analysis shown in the editor: at the end of each line what it changes, and its findings."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from analyses.checks.rules import RULES
from analyses.checks.silencing import IGNORE_COMMENT
from analyses.findings import Diagnostic
from analyses.framework.results import InContexts, NodeInfo, Result, State, show_set, show_state
from analyses.framework.shapes.dataflow import defines
from analyses.framework.subject import Subject, is_written, written_offset, written_span
from analyses.text import clipped
from analyses.textbook.registry import ANALYSES
from tip_lsp.features.inlay_hints import Hint, HintKind, Part
from tip_lsp.features.phrases import shortened, shortened_list
from tip_lsp.features.runs import Attempt, Choice, changed_keys, read_keys, states_after, stepped_side, words

FINDING = "analysis-finding"
MAX_CHANGES_CHARACTERS = 60
MAX_WHOLE_CHARACTERS = 160
MAX_TOOLTIP_CHARACTERS = 2_000
_MOST_UNGROUPED = 2
_MOST_CONTEXTS = 12

_Lines = dict[int, list[NodeInfo]]
"""The nodes that end on each line, by the offset of the line's end in the user's text."""


def has_findings(name: str) -> bool:
    """Whether running it may give findings, or problems in a user's file."""
    entry = ANALYSES.get(name)
    return entry is not None and bool(entry.path or entry.analysis is None or defines(entry.analysis, "findings"))


@dataclass(frozen=True)
class Lens:
    subject: Subject
    choice: Choice
    outcome: Attempt
    variables: Sequence[str] = ()
    """Only these are shown. If the program has none of them, all are."""
    whole: bool = False

    @property
    def name(self) -> str:
        return self.choice.analysis

    def hints(self) -> list[Hint]:
        """At most one for each line, in source order."""
        result, first = self.outcome.result, self._line_end(0)
        if not self.subject.program.units:
            return []
        if result is None:
            return [_message(first, f"{self.name}: {self.outcome.failure}")]
        shown = self._states(result) if result.points else self._solution(result)
        hints = {hint.offset: hint for hint in shown}
        if result.stopped:
            hints[first] = _message(first, f"{self.name} has not finished: {result.stopped}")
        for remark in result.remarks if result.failed else ():
            end = self._line_end(remark.span.start)
            hints[end] = _message(end, remark.message)
        return [hints[end] for end in sorted(hints)]

    def hints_at(self, traced: Result, number: int) -> list[Hint]:
        """The hints after `number` steps of `traced`. Functions that it leaves out keep their results."""
        step = traced.steps[number - 1] if 0 < number <= len(traced.steps) else None
        lines, side = self._lines(traced.nodes), stepped_side(traced)
        hints = {hint.offset: hint for hint in self.hints() if hint.offset not in lines}
        states, old = states_after(traced, number), states_after(traced, max(number - 1, 0))
        for end, nodes in lines.items():
            current = [node for node in nodes if step and node.id == step.node]
            node = (current or [each for each in nodes if each.kind != "assume"] or nodes)[
                0 if side == "before" else -1
            ]
            if node.id not in states:
                continue
            state, was = states[node.id], old.get(node.id) if current else None
            if text := self._stepped(traced, node, state, was) or (self._whole(state) if current else ""):
                tooltip = f"{traced.heading}, after step {number}\n{side} `{node.caption}`: {show_state(state)}"
                hints[end] = self._hint(end, f"{'▶ ' * bool(current)}{side}: {text}", tooltip)
        if step and step.span and not any(hint.label.startswith("▶") for hint in hints.values()):
            end, text = self._line_end(step.span.start), "; ".join(step.changed) or "no change"
            hints[end] = self._hint(end, f"▶ {text}", f"Step {number}: {step.text}\n{text}")
        return [hints[end] for end in sorted(hints)]

    def _stepped(self, traced: Result, node: NodeInfo, state: State, was: State) -> str:
        """What a node shows during the steps. `was` is the state that the current step has replaced."""
        if isinstance(state, InContexts):
            earlier = was.states if isinstance(was, InContexts) else {}
            # The contexts that the step has changed come first, since a long hint is cut short.
            contexts = sorted(state, key=lambda context: earlier.get(context) == state.states[context])
            texts = {c: self._stepped(traced, node, state.states[c], earlier.get(c)) for c in contexts[:_MOST_CONTEXTS]}
            if len({*texts.values()}) == 1 and len(texts) == len(state):
                return texts[contexts[0]]
            return "; ".join(f"{text} in {context}" for context, text in texts.items() if text)
        if not isinstance(state, dict) or node.id not in traced.points or self.whole:
            return self._whole(state)
        moved = [key for key in state if isinstance(was, dict) and was.get(key) != state[key]]
        # A node's first step moves every variable off the bottom, which is no news.
        keys = moved if 0 < len(moved) < len(state) else changed_keys(traced, node)
        return self._bindings(state, keys, node.sets) or self._bindings(state, read_keys(traced, node))

    def findings(self) -> list[Diagnostic]:
        lines, result = self.subject.lines, self.outcome.result
        return [
            Diagnostic(FINDING, RULES[FINDING].severity, written_span(self.subject, span), f"{self.name}: {message}")
            for span, message, alarm in (result.remarks if result else ())
            if alarm and FINDING not in "".join(IGNORE_COMMENT.findall(lines.line(lines.line_of(span.start))))
        ]

    def _states(self, result: Result) -> Iterator[Hint]:
        written = [node for node in result.nodes if node.kind not in ("call", "assume") and node.id in result.points]
        for end, nodes in self._lines(written).items():
            # The members of a set of concrete states are never changed in part.
            if self.whole or self.name == "collecting":
                texts = [self._whole(result.own_state(nodes[0 if result.backward else -1].id))]
            else:
                texts = [self._changes(result, node) for node in nodes]
                # A line that changes nothing shows the variables that it reads.
                texts = texts if any(texts) else [self._reads(result, node) for node in nodes]
            if label := "; ".join(dict.fromkeys(filter(None, texts))):
                tooltip = "\n".join([result.heading, *(line for node in nodes for line in _details(result, node))])
                yield self._hint(end, f"{result.own_side}: {label}", tooltip)

    def _changes(self, result: Result, node: NodeInfo) -> str:
        own, (before, after, _) = result.own_state(node.id), result.points[node.id]
        other = after if result.backward else before
        if isinstance(own, dict):
            return self._bindings(own, changed_keys(result, node), node.sets)
        if node.kind == "entry" or own is None:
            return self._whole(own)
        if isinstance(own, list) and isinstance(other, list):
            gained, lost = self._chosen(sorted({*own} - {*other})), self._chosen(sorted({*other} - {*own}))
            return " ".join(f"{sign}{show_set(members)}" for sign, members in (("+", gained), ("−", lost)) if members)
        return "" if own == other else self._whole(own)

    def _reads(self, result: Result, node: NodeInfo) -> str:
        own = result.own_state(node.id)
        return self._bindings(own, read_keys(result, node)) if isinstance(own, dict) else ""

    def _bindings(self, state: dict[str, str], keys: Sequence[str], named: Sequence[str] = ()) -> str:
        """Variables with the same value are written together. Those that the line has `named` are left out."""
        chosen = self._chosen([key for key in state if key in keys])
        if len(chosen) > _MOST_UNGROUPED and len({state[key] for key in chosen}) == 1:
            names = "each" if {*chosen} == {*named} else ", ".join(chosen)
            return f"{names} ↦ {state[chosen[0]]}"
        return ", ".join(f"{key} ↦ {state[key]}" for key in chosen)

    def _whole(self, state: State) -> str:
        if isinstance(state, InContexts):
            return "; ".join(f"{self._whole(each)} in {context}" for context, each in state.states.items())
        if isinstance(state, dict):
            return show_state({key: state[key] for key in self._chosen(list(state))})
        return show_state(self._chosen(state) if isinstance(state, list) else state)

    def _chosen(self, keys: list[str]) -> list[str]:
        return [key for key in keys if not words(key).isdisjoint(self.variables)] if self._is_limited else keys

    @cached_property
    def _is_limited(self) -> bool:
        return any(name in unit.resolved.variables for name in self.variables for unit in self.subject.program.units)

    def _solution(self, result: Result) -> Iterator[Hint]:
        """A flow-insensitive answer is the same everywhere, so a line shows the part about the names that it sets."""
        solution = result.solution or {}
        for end, nodes in self._lines(result.nodes).items():
            keys = {name: f"{node.function}.{name}" for node in nodes for name in self._chosen(list(node.sets))}
            if nodes[0].kind == "entry" and solution.get(function := nodes[0].function) != [function]:
                keys = {function: function} | keys
            state = {name: result.show_value(solution[key]) for name, key in keys.items() if solution.get(key)}
            if state:
                text = ", ".join(f"{name} ↦ {value}" for name, value in state.items())
                yield self._hint(end, f"everywhere: {text}", f"{result.heading}\neverywhere: {text}")

    def _lines(self, nodes: Iterable[NodeInfo]) -> _Lines:
        lines: _Lines = {}
        for node in (node for node in nodes if is_written(self.subject, node.span.start)):
            end = self._line_end(max(node.span.start, node.span.end - 1))
            # The exit adds nothing to a `return` on the same line.
            if node.kind != "exit" or end not in lines:
                lines.setdefault(end, []).append(node)
        return lines

    def _line_end(self, offset: int) -> int:
        lines = self.subject.lines
        return written_offset(self.subject, lines.span(lines.line_of(offset)).end)

    def _hint(self, offset: int, label: str, tooltip: str) -> Hint:
        parts = (Part(shortened_list(label, MAX_WHOLE_CHARACTERS if self.whole else MAX_CHANGES_CHARACTERS)),)
        return Hint(offset, HintKind.LENS, parts, shortened(tooltip, MAX_TOOLTIP_CHARACTERS))


def _message(offset: int, text: str) -> Hint:
    label = clipped(text, MAX_WHOLE_CHARACTERS)
    return Hint(offset, HintKind.LENS, (Part(label),), shortened(text, MAX_TOOLTIP_CHARACTERS))


def _details(result: Result, node: NodeInfo) -> Iterator[str]:
    before, after, contexts = result.points[node.id]
    yield f"at `{shortened(node.text, 60)}`"
    yield f"before: {show_state(before)}"
    yield f"after: {show_state(after)}"
    for context, *sides in contexts if len(contexts) > 1 else ():
        yield f"{result.own_side}, in context {context}: {show_state(sides[not result.backward])}"
