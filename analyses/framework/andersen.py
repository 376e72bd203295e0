"""The rules of Andersen's analysis. Every analysis leans on them wherever a program has pointers."""

from collections.abc import Iterator

from analyses.framework import operations as ops
from analyses.framework.operations import ALPHA, UNKNOWN, AbstractCell, CellKind
from analyses.solvers.cubic import Constraint, ForEach, Member, Subset


def andersen_rules(
    program: ops.Operations, operation: ops.Operation, constants: bool = True
) -> Iterator[Constraint[AbstractCell, AbstractCell]]:
    """Without `constants`, what `null` and integers would give is left out, as in the book."""

    def copy(target: AbstractCell, source: AbstractCell) -> list[Constraint[AbstractCell, AbstractCell]]:
        wanted = constants or source.kind is not CellKind.CONSTANT
        return [Subset(source, target)] if wanted else []

    def call(invoke: ops.Invoke, f: AbstractCell) -> list[Constraint[AbstractCell, AbstractCell]]:
        if f == UNKNOWN:
            return [Subset(UNKNOWN, invoke.target), *(Subset(argument, UNKNOWN) for argument in invoke.arguments)]
        return [each for passed in program.passes(invoke, f) for each in copy(passed.target, passed.source)]

    match operation:
        case ops.Allocate(x, cell, content):  # X = alloc P
            yield Member(cell, x)
            yield from copy(cell, content)
        case ops.Address(x1, x2):  # X₁ = &X₂
            yield Member(x2, x1)
        case ops.Copy(x1, x2):  # X₁ = X₂
            yield from copy(x1, x2)
        case ops.Load(x1, x2):  # X₁ = *X₂
            yield ForEach(x2, lambda alpha: copy(x1, alpha) if alpha.is_memory else [], [ALPHA])
        case ops.Store(x1, x2):  # *X₁ = X₂
            yield ForEach(x1, lambda alpha: copy(alpha, x2) if alpha.is_memory else [], [ALPHA])
        case ops.Invoke(callee=callee):  # X = X′(X₁, …, Xₙ)
            yield ForEach(callee, lambda f: call(operation, f))
