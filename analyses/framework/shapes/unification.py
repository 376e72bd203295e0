"""Equalities of terms (book, "Solving Constraints with Unification"). One instance analyses the whole program."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import count, pairwise
from typing import NamedTuple

from analyses.framework.containment import Misuse
from analyses.framework.operations import variable_cell
from analyses.framework.results import Remark
from analyses.framework.shapes.analysis import ConstraintAnalysis
from analyses.framework.task import Task
from analyses.framework.unifier import Unifier
from analyses.semantics.cfg import CfgNode
from analyses.solvers.reachability import reachable
from analyses.solvers.unification import Label, Term, find
from analyses.syntax import tree
from analyses.text import Span

_LONGEST_TEXT = 300


class Equal:
    """`Equal(a, b, c)` is a = b = c, and `&` makes one constraint of two. It is about `at`, or else its whole node."""

    def __init__(self, *terms: Term, at: tree.Node | None = None) -> None:
        if not all(isinstance(term, Term) for term in terms):
            raise Misuse("`Equal` takes terms: `self.term(expression)`, `self.fresh()` or `self.compound(name, …)`.")
        self.chains, self.at = [terms], at

    def __and__(self, other: "Equal") -> "Equal":
        both = Equal(at=self.at)
        both.chains = self.chains + other.chains
        return both


class Unequal(NamedTuple):
    """`term` is not `constant`. It is checked once the equalities are solved, and `reason` says what it would mean."""

    term: Term
    constant: Term
    reason: str
    at: tree.Node | None = None


class UnificationAnalysis(ConstraintAnalysis, ABC):
    """Terms may be recursive. Where two constructors clash, the constraints have no solution."""

    def __init__(self, task: Task, nodes: Iterable[CfgNode]) -> None:
        super().__init__(task, nodes)
        self.unifier = Unifier(task)
        self.terms: dict[Hashable, Term] = {}
        self._fresh = count(1)
        self._unequal: list[tuple[CfgNode, Unequal]] = []

    @abstractmethod
    def constraints(self, node: CfgNode) -> Iterable[Equal | Unequal]: ...

    def term(self, thing: Hashable) -> Term:
        """The variable ⟦E⟧ of an expression, a cell or any other thing. All uses of a name have the same one."""
        thing = self.cell(thing) if isinstance(thing, tree.Node) else thing
        if thing not in self.terms:
            self.terms[thing] = Term(origin=f"⟦{self.name_of(thing)}⟧")
        return self.terms[thing]

    def fresh(self) -> Term:
        """A new variable α."""
        self._task.budget.spend(2)
        return Term(origin=f"α{next(self._fresh)}")

    def compound(self, constructor: str, arguments: Sequence[Term] | Mapping[Label, Term] = ()) -> Term:
        """A constructor and its arguments, in order or by label."""
        labelled = dict[Label, Term](arguments.items() if isinstance(arguments, Mapping) else enumerate(arguments))
        self._task.budget.spend(2 + len(labelled))
        texts = {label: str(term.origin) for label, term in labelled.items()}
        return Term(constructor, labelled, self.write(constructor, texts))

    def write(self, constructor: str, arguments: Mapping[Label, str]) -> str:
        """How a compound term is written, given the texts of its arguments."""
        if len(arguments) == 1 and not constructor.isidentifier():
            return constructor + "".join(arguments.values())
        return f"{constructor}({', '.join(arguments.values())})" if arguments else constructor

    def solved(self, term: Term) -> Term:
        """What `term` is unified with so far. It has `arguments` by label, and a `constructor` unless it is free."""
        self._task.budget.spend(1)
        return find(term)

    def copied(self, term: Term, shared: Iterable[Term]) -> dict[Term, Term]:
        """A copy for each solved part of `term`, with fresh variables. The parts of `shared` stay as they are."""
        kept, copies = self.parts(shared), dict[Term, Term]()

        def copy(term: Term) -> Term:
            term = find(term)
            if term not in copies and term not in kept:
                self._task.budget.spend(20)
                if term.constructor is None:
                    return copies.setdefault(term, self.fresh())
                new = copies[term] = Term(term.constructor, origin="…")  # What a recursive term shows for itself.
                new.arguments = {label: copy(part) for label, part in term.arguments.items()}
                texts = {label: str(part.origin) for label, part in new.arguments.items()}
                new.origin = self.write(term.constructor, texts)[:_LONGEST_TEXT]
            return copies.get(term, term)

        copy(term)
        return copies

    def parts(self, terms: Iterable[Term]) -> set[Term]:
        """The solved terms, and all that is in them."""
        return reachable(map(self.solved, terms), lambda term: map(self.solved, term.arguments.values()))

    def show(self, terms: Sequence[Term]) -> Iterable[str]:
        """How the solutions of terms are written side by side. A recursive one has … where it repeats."""
        return (self._text(term, {}) for term in terms)

    def texts(self, terms: Sequence[Term]) -> list[str]:
        """What `show` gives."""
        texts = []
        for text in map(str, self.show(terms)):
            self._task.budget.spend(10 * len(text))
            texts.append(text)
        return texts

    def explain(self, constraint: Equal, left: Term, right: Term) -> str:
        """Why a constraint fails, given the two parts that clash."""
        return "{} is not {}".format(*self.texts([left, right]))

    def solution(self) -> Mapping[str, str | Iterable[object]]:
        """What users are shown, as texts or as sets. By default it is the solved term of each variable."""
        cells = [variable_cell(unit, name) for unit in self.functions.values() for name in unit.resolved.variables]
        return dict(zip(map(str, cells), self.texts([*map(self.term, cells)]), strict=True))

    def require(self, node: CfgNode, constraints: Iterable[Equal | Unequal]) -> None:
        """Solves them at once, so that later constraints may depend on what is `solved`."""
        for constraint in constraints:
            if isinstance(constraint, Unequal):
                self._unequal.append((node, constraint))
                continue
            if not isinstance(constraint, Equal):
                raise Misuse(f"A constraint is an `Equal` or an `Unequal`, and not {constraint!r}.")
            text = " ∧ ".join(" = ".join(str(term.origin) for term in chain) for chain in constraint.chains)
            pairs = [pair for chain in constraint.chains for pair in pairwise(chain)]
            span = self._span(node, constraint.at)
            if clash := self.unifier.require(text, span, *pairs):
                self._fail(span, text, self.explain(constraint, clash.left, clash.right))

    # The rest is for the solver.

    def check_unequal(self) -> None:
        for node, (term, constant, reason, at) in self._unequal:
            text, span = f"{term.origin} ≠ {constant.origin}", self._span(node, at)
            self.unifier.require(text, span)
            if find(term).constructor == constant.constructor:
                self._fail(span, text, reason)

    def _text(self, term: Term, known: dict[Term, str]) -> str:
        term = self.solved(term)
        if term.constructor and term not in known:
            known[term] = "…"
            arguments = {label: self._text(part, known) for label, part in term.arguments.items()}
            known[term] = self.write(term.constructor, arguments)[:_LONGEST_TEXT]
        return known.get(term) or str(term.origin)

    def _span(self, node: CfgNode, at: tree.Node | None) -> Span:
        return node.span if at is None else self._task.unit_of[at].span(at)

    def _fail(self, span: Span, constraint: str, reason: str) -> None:
        self._task.result.remarks.append(Remark(span, f"{constraint} cannot hold: {reason}."))
        self._task.result.failed = True
