"""A program in TIP's own nodes, which are all that the book's analyses and users' know.

An array becomes one heap cell that holds all its elements: a literal is an `alloc`, and an access is a `*`.
"""

from dataclasses import replace
from itertools import count
from typing import NamedTuple, cast
from weakref import WeakKeyDictionary

from analyses.semantics.program import Program, Resolved, Unit
from analyses.syntax import tree
from analyses.syntax.derived import Pattern, expanded, pattern_of, rebuilt
from analyses.syntax.portability import construct_name
from analyses.syntax.tree import Expr, Name, Node
from analyses.text import Span

LENGTH = "#"
"""The field that `#a` reads."""
ARRAYS = "arrays"
_CHOOSING = "if (C) { choice = THEN; } else { choice = ELSE; }"
_EFFECTS = tree.Call | tree.Input | tree.Alloc | tree.ArrayLiteral | tree.ArrayOf
"""An allocation counts, as the cells are numbered in source order."""


class Construct(NamedTuple):
    span: Span
    name: str
    """In words."""


class Translation(NamedTuple):
    program: Program
    translated: list[Construct]
    """In source order."""
    left: list[Construct]
    """What TIP cannot say."""
    originals: dict[Node, Node]
    """What each new node stands for."""


_Function = tuple[Resolved | None, list[Construct], list[Construct], dict[Node, Node]]
_KNOWN: WeakKeyDictionary[Resolved, _Function] = WeakKeyDictionary()
"""So that two analyses of one program see the same nodes."""


def translate(program: Program) -> Translation:
    units: dict[Resolved, Unit] = {}
    translated: list[Construct] = []
    left: list[Construct] = []
    originals: dict[Node, Node] = {}
    for start, resolved in program.units:
        if resolved not in _KNOWN:
            _KNOWN[resolved] = _ToPlainTip(resolved).function()
        plain, *found, copied = _KNOWN[resolved]
        originals |= copied
        units[resolved] = Unit(start, plain or resolved)
        for everywhere, here in zip((translated, left), found, strict=True):
            everywhere += [Construct(span.shifted(start), name) for span, name in here]
    functions = {name: units[unit.resolved] for name, unit in program.functions.items()}
    return Translation(Program(program.pieces, list(units.values()), functions), translated, left, originals)


class _ToPlainTip:
    def __init__(self, resolved: Resolved) -> None:
        self._resolved, self._text = resolved, resolved.parsed.text
        self._variables = dict(resolved.variables)
        self._invalid_targets: set[Node] = set()
        self._originals: dict[Node, Node] = {}
        self._labels: dict[Node, str] = {}
        self._translated: list[Construct] = []
        self._left: list[Construct] = []

    def function(self) -> _Function:
        old = self._resolved.tree
        if not self._resolved.parsed.sip_notice and not any(isinstance(n, tree.DerivedStmt) for n in tree.walk(old)):
            return None, [], [], {}
        *body, result = [cast(tree.Stmt, self._node(statement)) for statement in (*old.body, old.result)]
        while isinstance(result, tree.Block):  # A `? :` has moved out of it.
            first, result = result.statements
            body.append(first)
        plain = replace(
            self._resolved,
            tree=replace(old, body=tuple(body), result=cast(tree.Return, result)),
            variables=self._variables,
            invalid_targets=frozenset(self._invalid_targets),
            labels=self._labels,
        )
        return plain, sorted(self._translated), sorted(self._left), self._originals

    def _node(self, node: Node) -> Node:
        """Always a copy, as a pattern may use a part twice."""
        if pattern := pattern_of(node, self._resolved.address_taken):
            name = construct_name(node)
            self._translated.append(Construct(node.span, name))
            if pattern.repeats_effect:
                self._left.append(Construct(node.span, f"{name} with a call or `input` in its target"))
            variables = {stem: self._new_variable(stem, node) for stem in pattern.variables}
            plain, labels = expanded(node, pattern, self._text, variables)
            self._labels |= labels
        elif isinstance(node, tree.TipStmt) and (choice := self._movable_choice(node)):
            plain = self._choosing_first(node, choice)
        elif isinstance(node, tree.Ternary):
            self._left.append(Construct(node.span, "a `? :` that must wait for an earlier part of its statement"))
            plain = node
        elif isinstance(node, tree.ArrayExpr):
            self._translated.append(Construct(node.span, ARRAYS))
            plain = _as_cell(node)
        else:
            plain = node
        return self._copy_of(node, self._node(plain) if plain is not node else rebuilt(node, self._node))

    def _copy_of(self, node: Node, copy: Node) -> Node:
        if node in self._labels:
            self._labels[copy] = self._labels[node]
        if node in self._resolved.invalid_targets:
            self._invalid_targets.add(copy)
        self._originals[copy] = self._originals.get(node, node)
        return copy

    def _movable_choice(self, statement: tree.TipStmt) -> tree.Ternary | None:
        """The first `? :` of a statement, if it gives the same when it is evaluated before the rest."""
        parts = [part for child in tree.children(statement) if isinstance(child, Expr) for part in tree.walk(child)]
        choice = next((part for part in parts if isinstance(part, tree.Ternary)), None)
        if choice is None:
            return None
        target = statement.target if isinstance(statement, tree.Assign) else None
        sides = [part for part in parts if part.end <= choice.start and part is not target], [*tree.walk(choice)]
        effects = [any(isinstance(part, _EFFECTS) for part in side) for side in sides]
        reads = [any(map(self._reads_memory, side)) for side in sides]
        interferes = (effects[0] and (effects[1] or reads[1])) or (effects[1] and reads[0])
        return None if interferes else choice

    def _reads_memory(self, part: Node) -> bool:
        is_shared = isinstance(part, Name) and part.name in self._resolved.address_taken
        return is_shared or isinstance(part, tree.Deref | tree.Index)

    def _choosing_first(self, statement: tree.TipStmt, choice: tree.Ternary) -> tree.Block:
        """An `if` sets a new variable before the statement, and for a loop's condition after each round too."""
        self._translated.append(Construct(choice.span, construct_name(choice)))
        name = self._new_variable("choice", choice)
        self._originals[self._variables[name]] = self._originals.get(choice, choice)
        pattern = Pattern(_CHOOSING, {"C": choice.condition, "THEN": choice.then, "ELSE": choice.otherwise})
        branch, labels = expanded(tree.Discard(*choice.span, choice), pattern, self._text, {"choice": name})
        self._labels |= labels

        def replaced(part: Node) -> Node:
            return self._copy_of(part, Name(*part.span, name) if part is choice else rebuilt(part, replaced))

        first, rest = cast(tree.Stmt, branch), cast(tree.Stmt, replaced(statement))
        if isinstance(rest, tree.While):
            rest = replace(rest, body=tree.Block(*rest.body.span, (rest.body, first)))
        return tree.Block(*statement.span, (first, rest))

    def _new_variable(self, stem: str, node: Node) -> str:
        names = (f"_{stem}{number if number > 1 else ''}" for number in count(1))
        name = next(name for name in names if name not in self._variables and name not in self._text)
        self._variables[name] = Name(node.start, node.start, name)
        return name


def _as_cell(node: tree.ArrayExpr) -> Expr:
    start, end = node.span
    match node:
        case tree.Index():
            return tree.Deref(start, end, node.array, node.index)
        case tree.Length():
            return tree.FieldAccess(start, end, node.array, tree.FieldName(start, start + 1, LENGTH))
        case tree.ArrayOf():
            return tree.Alloc(start, end, node.value, node.length)
    if len(node.elements) < 2:
        return tree.Alloc(start, end, node.elements[0] if node.elements else tree.Number(start, end, 0))
    cell = tuple((tree.FieldName(*each.span, str(index)), each) for index, each in enumerate(node.elements))
    return tree.Alloc(start, end, tree.Record(start + 1, end - 1, cell))
