"""Control-flow graphs whose nodes are the user's own statements and conditions (book, "Control Flow Graphs")."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import assert_never, cast

from analyses.semantics.program import Unit
from analyses.syntax import tree
from analyses.syntax.tokens import single_spaced
from analyses.syntax.tree import Call, Expr, Name, Node, Stmt
from analyses.text import Span


class Kind(StrEnum):
    ENTRY = "entry"
    EXIT = "exit"
    STATEMENT = "statement"
    CONDITION = "condition"
    ASSUME = "assume"
    """The `assert` that control sensitivity puts at the start of a branch."""
    CALL = "call"
    """Its one successor is its after-call node: the next call of the statement, or else the statement."""


@dataclass(eq=False)
class CfgNode:
    kind: Kind
    unit: Unit
    syntax: Node
    """The statement, the condition or the call; for an entry or exit, the function."""
    holds: bool = True
    """Whether an `ASSUME` node takes its condition as true."""
    loop_head: bool = False
    call_nodes: tuple[CfgNode, ...] = ()
    """The `CALL` nodes that were split off this statement or condition."""
    successors: dict[CfgNode, str] = field(default_factory=dict)
    """Each with the label of the edge: "true", "false" or nothing."""
    predecessors: list[CfgNode] = field(default_factory=list)

    def __repr__(self) -> str:
        """Without an address, so that what is sorted by its text has one order in every run."""
        return f"<{self.kind} at {self.span.start}>"

    @property
    def first(self) -> CfgNode:
        """Where control enters this statement or condition."""
        return self.call_nodes[0] if self.call_nodes else self

    @property
    def span(self) -> Span:
        if self.kind is Kind.EXIT:
            return Span(self.syntax.end - 1, self.syntax.end).shifted(self.unit.start)
        return self.unit.span(self.unit.tree.name if self.kind is Kind.ENTRY else self.syntax)

    @cached_property
    def text(self) -> str:
        if self.kind in (Kind.ENTRY, Kind.EXIT):
            return self.kind.value
        text = one_line(self.unit.source(self.syntax)) or "(missing)"
        if self.kind is not Kind.ASSUME:
            return text
        if self.holds:
            return f"assert({text})"
        return f"assert(!({text}))" if isinstance(self.syntax, tree.Binary) else f"assert(!{text})"

    @cached_property
    def assigned(self) -> str | None:
        """The X of `X = E`."""
        match self.syntax:
            case tree.Assign(target=Name(name=name)) if name in self.unit.resolved.variables:
                return name
        return None

    @property
    def function(self) -> str:
        return self.unit.name

    @property
    def declared(self) -> frozenset[str]:
        """The Xᵢ of `var X₁, …, Xₙ`."""
        names = self.syntax.names if isinstance(self.syntax, tree.VarDeclaration) else ()
        return frozenset(name.name for name in names)

    @property
    def called(self) -> list[str]:
        """The functions that it calls by name, in order."""
        callees = [call.callee.name for call in self.calls if isinstance(call.callee, Name)]
        return [name for name in callees if name not in self.unit.resolved.variables]

    @cached_property
    def parts(self) -> list[Node]:
        """What this statement, condition or call evaluates, operands first."""
        return [] if self.kind in (Kind.ENTRY, Kind.EXIT, Kind.ASSUME) else evaluation_order(self.syntax)

    @cached_property
    def calls(self) -> list[Call]:
        return [part for part in self.parts if isinstance(part, Call)]


class Cfg:
    """The graph of a function in TIP's own nodes. `error` has no successor, and a broken statement is one node."""

    def __init__(
        self, unit: Unit, *, assertions: bool = False, split_calls: bool = False, returns: bool = True
    ) -> None:
        """Without `returns`, the final `return` is left out."""
        self.unit = unit
        self.nodes: list[CfgNode] = []
        """In source order."""
        self._assertions, self._split_calls = assertions, split_calls
        self._returns: _Edges = []
        function = unit.tree
        self.entry = self._add(Kind.ENTRY, function, [])
        edges = [(self.entry, "")]
        for declaration in function.declarations:
            edges = [(self._add(Kind.STATEMENT, declaration, edges), "")]
        for statement in (*function.body, function.result) if returns else function.body:
            edges = self._statement(statement, edges)
        self.exit = self._add(Kind.EXIT, function, self._returns + edges)

    def _statement(self, statement: Stmt, edges: _Edges) -> _Edges:
        """Adds `statement` at the end of `edges`, and returns the edges that leave it."""
        match statement := cast(tree.TipStmt, statement):
            case tree.Block():
                for inner in statement.statements:
                    edges = self._statement(inner, edges)
                return edges
            case tree.If():
                test = self._evaluate(Kind.CONDITION, statement.condition, edges)
                then = self._statement(statement.then, self._branch(test, True))
                otherwise = self._branch(test, False)
                return then + (self._statement(statement.otherwise, otherwise) if statement.otherwise else otherwise)
            case tree.While():
                test = self._evaluate(Kind.CONDITION, statement.condition, edges)
                test.first.loop_head = True
                _connect(self._statement(statement.body, self._branch(test, True)), test.first)
                return self._branch(test, False)
            case tree.Assign() | tree.Output() | tree.Assert() | tree.Discard() | tree.BrokenStmt():
                return [(self._evaluate(Kind.STATEMENT, statement, edges), "")]
            case tree.Return():
                self._returns.append((self._evaluate(Kind.STATEMENT, statement, edges), ""))
            case tree.Error():
                self._evaluate(Kind.STATEMENT, statement, edges)
            case _:
                assert_never(statement)
        return []

    def _branch(self, test: CfgNode, holds: bool) -> _Edges:
        edges = [(test, "true" if holds else "false")]
        if not self._assertions:
            return edges
        assumption = self._add(Kind.ASSUME, test.syntax, edges)
        assumption.holds = holds
        return [(assumption, "")]

    def _evaluate(self, kind: Kind, syntax: Stmt | Expr, edges: _Edges) -> CfgNode:
        call_nodes = []
        for part in evaluation_order(syntax) if self._split_calls else ():
            if isinstance(part, Call):
                call_nodes.append(self._add(Kind.CALL, part, edges))
                edges = [(call_nodes[-1], "")]
        node = self._add(kind, syntax, edges)
        node.call_nodes = tuple(call_nodes)
        return node

    def _add(self, kind: Kind, syntax: Node, edges: _Edges) -> CfgNode:
        node = CfgNode(kind, self.unit, syntax)
        self.nodes.append(node)
        _connect(edges, node)
        return node


_Edges = list[tuple[CfgNode, str]]
"""Edges that have a source and a label, and no target yet."""


def _connect(edges: _Edges, target: CfgNode) -> None:
    for source, label in edges:
        if target in source.successors:
            source.successors[target] += f", {label}"
        else:
            source.successors[target] = label
            target.predecessors.append(source)


def evaluation_order(root: Node) -> list[Node]:
    """`root` and everything below it, from left to right and operands first."""
    backwards, pending = [], [root]
    while pending:
        backwards.append(pending.pop())
        pending += tree.children(backwards[-1])
    return backwards[::-1]


def one_line(source: str) -> str:
    """Source text as a label: without comments, line ends, control characters and the final `;`."""
    text = single_spaced(source).removesuffix(";").rstrip()
    return text if text.isprintable() else "".join(c if c.isprintable() else "\ufffd" for c in text)
