"""The polynomial equalities that a hover shows."""

from collections.abc import Collection, Sequence
from contextlib import suppress

from analyses.semantics.core import statements as st
from analyses.semantics.core.source_map import Role
from analyses.syntax import tree
from analyses.values.algebra.candidates import independent
from analyses.values.algebra.formulas import Atom, Effort
from analyses.values.algebra.polynomials import Polynomial, rank
from analyses.values.algebra.premises import Premises, parameters
from analyses.values.algebra.prover import InvariantProver
from analyses.values.algebra.theorems import STEPS
from analyses.values.budget import OutOfSteps
from analyses.values.calls.contexts import Context
from analyses.values.code import Code
from analyses.values.precision import FEW, MANY_FUNCTIONS
from analyses.values.solved import Solved
from analyses.values.terms import Relation, Sum, Term, TermProduct
from analyses.watch import Watch, current_watch


class PolynomialFacts:
    """Of one function, if it adds up a variable, or if it, a caller or a function below it has a product."""

    def __init__(self, view: Sequence[Context], solved: Solved, is_short_of_steps: bool) -> None:
        self._prover: InvariantProver | None = None
        if len({each.code for each in view}) != 1:
            return  # The instances of a `poly` function need not agree on their points.
        if not all(state.numeric for each in view for states in each.seen.states.values() for state in states):
            return  # What was too much for the polyhedra is too much for algebra.
        self._code, self._source, premises = view[0].code, solved.source(view[0]), Premises(view)
        callers = {x.code for each in solved.contexts(self._code.function) for x, _ in solved.calls_to(each)}
        has_product = any(code.is_nonlinear for code in {*callers, *premises.codes.values()})
        seeks_series = len(solved.program.functions) <= MANY_FUNCTIONS and not self._code.has_arrays
        if not premises.has_failed and (has_product or (seeks_series and _adds_up(self._code))):
            with suppress(OutOfSteps):
                is_brief = is_short_of_steps or self._code.has_arrays or not has_product
                effort = Effort(STEPS // FEW ** (1 + is_brief), current_watch.get() or Watch())
                self._prover = InvariantProver(premises, self._code, effort, all_variables=True)

    def at(self, node: tree.Node, subjects: Collection[Term], terms: Collection[Term]) -> list[Relation]:
        """Each is about one of the subjects, and has only the given terms."""
        marks = self._source.marks_of(node) if self._prover else []
        return self._holding([(mark.point, mark.role is Role.TARGET) for mark in marks], subjects, terms)

    def in_loop(self, loop: tree.Node, subjects: Collection[Term], terms: Collection[Term]) -> list[Relation]:
        return self._holding([(self._source.last_point_of(loop), False)], subjects, terms) if self._prover else []

    def _holding(
        self, points: list[tuple[int, bool]], subjects: Collection[Term], terms: Collection[Term]
    ) -> list[Relation]:
        if not (self._prover and (paths := [path for point in points for path in self._prover.paths[point]])):
            return []
        body, found = self._code.body, list[Atom]()
        names = {index: Term(slot) for index, slot in enumerate(body.slots)}
        names |= {first: Term(body.slots[index], (), "old") for _, index, first in parameters(body)}
        # Each question has an effort of its own, so that no answer depends on those before it.
        effort = Effort(STEPS // FEW**2, current_watch.get() or Watch())
        paths = [path._replace(formula=path.formula.charged_to(effort)) for path in paths]
        with suppress(OutOfSteps):
            for atom in self._prover.equalities(self._code):
                named = [names.get(each) for each in atom.polynomial.symbols]
                is_wanted = all(x in terms for x in named) and any(x in subjects for x in named)
                if is_wanted and _is_telling(atom.polynomial) and all(x.satisfies(atom) for x in paths):
                    found = independent([*found, atom], effort)
        return [_relation(atom.polynomial, names) for atom in found[: FEW - 1]]


def _adds_up(code: Code) -> bool:
    """Whether a loop adds one variable to another, as in `s = s + i`. That is a product in disguise."""
    points = code.body.points
    moves = [x for loop in points if isinstance(loop, st.Loop) for x in points[loop.index : loop.end]]
    return any(
        isinstance(x, st.Move)
        and x.value.reads & x.target.reads
        and not x.value.loads
        and sum([slot in code.body.integers for slot in code.slots_in(x.value.reads)]) > 1
        for x in moves
    )


def _is_telling(polynomial: Polynomial) -> bool:
    """The polyhedra show what is linear. A common factor only says that some variable may be 0."""
    is_short = len(polynomial.terms) <= 2 * FEW
    return polynomial.degree > 1 and len(polynomial.symbols) > 1 and is_short and not polynomial.common


def _relation(polynomial: Polynomial, names: dict[int, Term]) -> Relation:
    """With no minus sign, and with the terms of highest degree on the right."""
    if polynomial.terms[polynomial.leading] > 0:
        polynomial = -polynomial

    def side(sign: int) -> Sum:
        monomials = [
            m for m in sorted(polynomial.terms, key=rank, reverse=True) if m and polynomial.terms[m] * sign > 0
        ]
        return tuple([(TermProduct(tuple([names[x] for x in m[::-1]])), polynomial.terms[m] * sign) for m in monomials])

    left, right = side(1), side(-1)
    return Relation(left, "==", right, -polynomial.constant) if left else Relation(right, "==", (), polynomial.constant)
