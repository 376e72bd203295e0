"""TIP's types as terms. A term's origin is the use that gave rise to it."""

from collections.abc import Sequence
from typing import Final, NamedTuple

from analyses.semantics.program import Resolved
from analyses.solvers.unification import Label, Term
from analyses.syntax.tree import Node

INT: Final = "int"
BOOL: Final = "bool"
SCALARS: Final = (INT, BOOL)
ARRAY: Final = "array"
POINTER: Final = "pointer"
FUNCTION: Final = "function"
RECORD: Final = "record"

TARGET: Final = "target"
RESULT: Final = "result"


class Use(NamedTuple):
    function: Resolved
    node: Node
    demanded: bool = False
    """The place where `node` stands demands the type; otherwise `node` has it by itself, as a literal does."""
    condition: bool = False
    """That place is a condition, where a learner who knows C will put a pointer."""


def pointer_to(target: Term, origin: Use) -> Term:
    return Term(POINTER, {TARGET: target}, origin)


def array_of(element: Term, origin: Use) -> Term:
    return Term(ARRAY, {TARGET: element}, origin)


def function_of(parameters: Sequence[Term], result: Term, origin: Use) -> Term:
    arguments: dict[Label, Term] = dict(enumerate(parameters))
    arguments[RESULT] = result
    return Term(FUNCTION, arguments, origin)


def parameters_of(function: Term) -> list[Term]:
    return [function.arguments[index] for index in range(len(function.arguments) - 1)]
