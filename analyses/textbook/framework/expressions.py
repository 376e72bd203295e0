"""The nontrivial expressions of a function, for available and very busy expressions (book, section 5.5)."""

from collections.abc import Iterable

from analyses.lattices.constructions import ReversePowerset
from analyses.semantics.cfg import Cfg, CfgNode
from analyses.syntax import tree
from analyses.syntax.tree import Node
from analyses.textbook.framework.dataflow import Dataflow
from analyses.textbook.framework.results import State
from analyses.textbook.framework.task import Feature, Task

Expressions = frozenset[str]

EXPRESSION_NOTES = {
    Feature.NESTED_INPUT: "An expression with `input` in it is left out: it has a new value each time.",
    Feature.CALLS: "An expression with a call in it is left out.",
    Feature.POINTERS: "An expression that uses `*`, `&` or `alloc` is left out. A store or a call removes the "
    "expressions over each variable that Andersen's analysis says it may write.",
    Feature.RECORDS: "An expression with a record or a field in it is left out.",
}

_LEVELS = {"==": 0, "!=": 0, ">": 1, "<": 1, ">=": 1, "<=": 1, "+": 2, "-": 2, "*": 3, "/": 3, "%": 3}
_PREFIX, _ATOM = 4, 5


class ExpressionAnalysis(Dataflow[Expressions]):
    """Expressions are the same if their trees are, however they are spaced or bracketed."""

    def __init__(self, task: Task, cfg: Cfg) -> None:
        super().__init__(task, cfg)
        self._mentions: dict[str, set[str]] = {}
        self.exps = {node: frozenset(self._collect(node)) for node in cfg.nodes}
        self.lattice = ReversePowerset(text for found in self.exps.values() for text in found)
        self.boundary = frozenset()

    def without(self, state: Expressions, variables: Iterable[str | None]) -> Expressions:
        """The book's ↓."""
        return state.difference(*[self._mentions.get(variable, ()) for variable in variables if variable])

    def show(self, state: Expressions) -> State:
        return sorted(state)

    def _collect(self, node: CfgNode) -> Iterable[str]:
        pure: dict[Node, tuple[str, int, set[str]]] = {}
        """The text, the precedence and the variables of each part that is made of names, literals and operators."""

        def operand(part: Node, level: int) -> str:
            return pure[part][0] if pure[part][1] >= level else f"({pure[part][0]})"

        for part in node.parts:
            match part:
                case tree.Name(name=name):
                    pure[part] = name, _ATOM, {name}
                case tree.Number(value=value):
                    pure[part] = str(value), _ATOM if value >= 0 else _LEVELS["-"], set()
                case tree.Null():
                    pure[part] = "null", _ATOM, set()
                case tree.Unary(operator=operator, operand=inner) if inner in pure:
                    pure[part] = operator + operand(inner, _ATOM), _PREFIX, pure[inner][2]
                case tree.Binary(operator=operator, left=left, right=right) if left in pure and right in pure:
                    level = _LEVELS[operator]
                    text = operand(left, level) + operator + operand(right, level + 1)
                    pure[part] = text, level, pure[left][2] | pure[right][2]
            if part in pure and isinstance(part, tree.Unary | tree.Binary):
                text, _, variables = pure[part]
                self.task.budget.spend(len(variables) + len(text) // 16)
                for variable in variables:
                    self._mentions.setdefault(variable, set()).add(text)
                yield text
