"""Phrases that several explanations share."""

from collections.abc import Sequence
from dataclasses import replace
from enum import Enum
from math import inf

from analyses.findings import Finding, Note
from analyses.lattices import bounds
from analyses.semantics.program import Resolved, Unit
from analyses.syntax.tree import Node, Null
from analyses.values.queries import Fact

MOST_STEPS = 14
_FIRST_STEPS = 5
_LONGEST_QUOTE = 40


def in_words(fact: Fact, unbounded: str) -> str:
    """Completes "x is ...": `3`, `in [0, 9]`. Empty for what is no integer."""
    numbers = fact.numbers
    if numbers is None or fact.unknown:
        return ""
    if numbers.constant is not None:
        return str(numbers.constant)
    if (numbers.low, numbers.high) == (-inf, inf):
        return unbounded
    return f"{unbounded} in {bounds.show(numbers.bounds)}".lstrip()


def numbered(path: Sequence[Note]) -> tuple[Note, ...]:
    """Numbers the steps, since editors may sort notes by place. The middle of a long path is left out."""
    steps = [note for index, note in enumerate(path) if index == 0 or note != path[index - 1]]
    if (skipped := len(steps) - MOST_STEPS) > 0:
        resumed = steps[_FIRST_STEPS + skipped]
        gap = f"({skipped} {'step' if skipped == 1 else 'steps'} later) {resumed.message}"
        steps[_FIRST_STEPS : _FIRST_STEPS + skipped + 1] = [replace(resumed, message=gap)]
    return tuple(replace(note, message=f"{turn}. {note.message}") for turn, note in enumerate(steps, 1))


def quoted(resolved: Resolved, node: Node, otherwise: str) -> str:
    """The node's text as inline code, unless it would not read well in a sentence."""
    text = resolved.parsed.text[node.start : node.end]
    fits = 0 < len(text) <= _LONGEST_QUOTE and text.isprintable() and "`" not in text and "/*" not in text
    return f"`{text}`" if fits else otherwise


class PathStep(Enum):
    """A step of a path to a fault, abstract or real. Its `value` takes a `name` and what it is, in words."""

    DECLARED = "{name} is declared here, with no value."
    ASSIGNED = "{name} gets {what}."
    PUT_IN_FIELD = "The field {name} starts as {what}."
    ALLOCATED = "The new cell starts with {what}."
    PASSED = "This call passes {what} as {name}."
    CALLED = "{name} is called here."
    RETURNED = "{name} returns {what}."

    def told(self, name: str = "", what: str = "") -> str:
        return self.value.format(name=name, what=what)


def decided(resolved: Resolved, condition: Node, truth: object, rest: str) -> str:
    return f"{quoted(resolved, condition, 'This condition')} is {'true' if truth else 'false'}{rest}."


def shown_at(step: Node, value: Node) -> Node:
    """A step that brings in `null` points at that."""
    return value if isinstance(value, Null) else step


def crash_of(what: str, crash: Exception, main: Unit) -> Finding:
    """It costs only its own findings."""
    message = f"{what} crashed ({type(crash).__name__}: {crash}). This is a bug in tip-lsp."
    return Finding("internal-error", main.tree.name.span, message)
