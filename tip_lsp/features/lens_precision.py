"""Why the lens knows less about a variable than the hover does.

It compares what the two show, so the hover's lines are all that it needs to know of the engine.
"""

import re
from math import inf
from typing import NamedTuple

from analyses.framework.results import NodeInfo, Result, State
from analyses.framework.subject import completed_offset
from analyses.lattices.bounds import Bound, Bounds
from analyses.syntax import tree
from analyses.text import Span
from analyses.textbook.registry import ANALYSES
from analyses.watch import Watch
from tip_lsp.features.hover import Hover
from tip_lsp.features.lens import Lens
from tip_lsp.features.runs import attempt

MAX_RETRIED_CHARACTERS = 5_000
"""In a longer file, trying other options would make the hover slow."""

_SIGNS: dict[str, Bounds] = {"⊤": (-inf, inf), "+": (1, inf), "-": (-inf, -1)}
_BOUND = r"([-+]?(?:∞|\d{1,300}))"
_REMEDIES: tuple[tuple[str, object, str], ...] = (
    ("assertions", True, "it does not use the conditions of branches and loops"),
    ("narrowing", 10, "widening went past the loop's bounds"),
    ("context", "functional", "it does not follow each call apart"),
)
_JOINS = (
    "it joins all runs at a node into one value for each variable, "
    "while the hover keeps paths, calls and memory cells apart, and relates variables"
)
_EVERYWHERE = "it is flow-insensitive, so it has one set for each variable, for the whole program"


def with_lens(hover: Hover, lens: Lens, offset: int, watch: Watch, *, markdown: bool) -> Hover:
    offset = completed_offset(lens.subject, offset)
    result, unit = lens.outcome.result, lens.subject.program.unit_at(offset)
    if result is None or result.stopped or unit is None:
        return hover
    *above, name = tree.path_to(unit.tree, offset - unit.start)
    if not isinstance(name, tree.Name) or name.name not in unit.resolved.variables:
        return hover
    if isinstance(above[-1], tree.VarDeclaration | tree.Function | tree.AddressOf | tree.SipStmt):
        return hover
    use = _Use(unit.span(name), name.name, isinstance(above[-1], tree.Assign) and above[-1].target is name)
    facts = re.sub(r"\]\([^)]*\)|`", "", hover.text.partition("\n---")[0])
    if result.points:
        sentence = _about_state(lens, result, use, facts, watch)
    else:
        sentence = _about_targets(result, f"{unit.name}.{use.name}", use.name, facts)
    if not sentence:
        return hover
    text = f"The lens (`{lens.name}`) {sentence}"
    return Hover(hover.span, f"{hover.text}\n\n---\n{text if markdown else text.replace('`', '')}")


class _Use(NamedTuple):
    """An occurrence of a variable."""

    span: Span
    name: str
    is_assigned: bool

    def state(self, result: Result) -> State:
        def holds(node: NodeInfo) -> bool:
            return node.kind in ("statement", "condition") and node.span.touches(self.span.start)

        points = [result.points[node.id] for node in result.nodes if node.id in result.points and holds(node)]
        return (points[-1].after if self.is_assigned else points[-1].before) if points else None

    def value(self, result: Result | None) -> str:
        state = self.state(result) if result and not result.stopped else None
        return state.get(self.name, "") if isinstance(state, dict) else ""


def _about_state(lens: Lens, result: Result, use: _Use, facts: str, watch: Watch) -> str:
    state = use.state(result)
    if isinstance(state, list) and result.analysis == "initialized":
        if use.name in state or use.is_assigned or "uninitialized" in facts or "\n- " not in facts:
            return ""
        return f"cannot tell that `{use.name}` is initialized here: that takes an assignment by name on every path."
    value = use.value(result)
    if lens.name == "null" and value == "⊤" and "points to:" in facts and not re.search(r"\bnull\b", facts):
        return f"has only `{use.name} ↦ ⊤` here: it keeps no paths or calls apart, nor the cells of one `alloc`."
    found = re.search(r"interval: (\[.*?\])", facts)
    shown, known = _bounds(value), _bounds(found[1]) if found else None
    if not (shown and known and _is_wider(shown, known)):
        return ""
    return f"has only `{use.name} ↦ {value}` here: {_reason(lens, use, shown, known, watch)}."


def _reason(lens: Lens, use: _Use, shown: Bounds, known: Bounds, watch: Watch) -> str:
    """Finds out by trying: first each option that gives more precision, and then all of them."""
    choice, entry, (low, high) = lens.choice, ANALYSES[lens.name], known
    is_constant = entry.name.endswith("constant")
    is_best_sign = entry.name == "sign" and (shown != _SIGNS["⊤"] or (low <= 0 <= high and low != high))
    if is_best_sign or (is_constant and low != high):
        return "its lattice has no smaller element that holds every value"
    remedies = [
        each
        for each in _REMEDIES
        if each[0] in entry.options and choice.options.get(each[0], getattr(entry.defaults, each[0])) != each[1]
    ]
    if entry.name != "sign" and not entry.is_distributive:
        # With infinitely many values, functional contexts may never end.
        remedies = [(name, "call-string:2" if name == "context" else value, why) for name, value, why in remedies]
    trials = [[each] for each in remedies] + [remedies] * (len(remedies) > 1)
    for trial in trials if len(lens.subject.text) <= MAX_RETRIED_CHARACTERS else ():
        tried = choice.having(**{name: value for name, value, _ in trial})
        value = use.value(attempt(lens.subject, tried, watch).result)
        if (better := _bounds(value)) and _is_wider(shown, better):
            flags = " ".join(f"--{name}" if value is True else f"--{name} {value}" for name, value, _ in trial)
            cause = trial[0][2] if len(trial) == 1 else "it takes several options at once to do better"
            return f"{cause}. With `{flags}` it has `{value}`"
    if entry.name in ("copy-constant", "linear-constant"):
        return "it follows only the assignments that its edge functions can express, along every path"
    return f"either its lattice has no smaller element for these values, or {_JOINS}" if entry.path else _JOINS


def _about_targets(result: Result, key: str, name: str, facts: str) -> str:
    found = re.search(r"(?:points to|may call): (.*)", facts)
    targets = (result.solution or {}).get(key, [])
    if not found or result.single_valued:
        return ""
    known = {target for target in found[1].split(", ") if target not in ("null", "dangling")}
    if len({*targets} - {"null"}) <= len(known):
        return ""
    unifies = ", and it unifies the two sides of an assignment" * (result.analysis == "steensgaard")
    return f"has `{name} ↦ {result.show_value(targets).replace('`', '')}`: {_EVERYWHERE}{unifies}."


def _is_wider(outer: Bounds, inner: Bounds) -> bool:
    return outer != inner and outer[0] <= inner[0] and inner[1] <= outer[1]


def _bounds(text: str) -> Bounds | None:
    """The integers that a sign, a constant or an interval stands for."""
    if found := re.fullmatch(rf"\[{_BOUND}, ?{_BOUND}\]", text):
        return _bound(found[1]), _bound(found[2])
    return (_bound(text), _bound(text)) if re.fullmatch(_BOUND, text) else _SIGNS.get(text)


def _bound(text: str) -> Bound:
    return float(text.replace("∞", "inf")) if "∞" in text else int(text)
