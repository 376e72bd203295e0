"""Equalities of terms (book, "Solving Constraints with Unification"). One instance analyses the whole program."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import count, pairwise
from typing import NamedTuple

from analyses.framework.containment import Misuse
from analyses.framework.diagram import Arrow, Box, Diagram
from analyses.framework.operations import variable_cell
from analyses.framework.results import FLOW_INSENSITIVE, Equation, Remark, Step, about
from analyses.framework.shapes.analysis import ConstraintAnalysis
from analyses.framework.task import Task
from analyses.framework.trace import Trace
from analyses.semantics.cfg import CfgNode
from analyses.solvers.reachability import reachable
from analyses.solvers.unification import Clash, Label, Term, find, unify
from analyses.syntax import tree
from analyses.text import Span

_LONGEST_TEXT = 300
_LEGEND = "A step unifies two terms. `a joins b` is a union: from then on, b represents the class of a."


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


class Unifier:
    """Unification, with words for its constraints and its steps. A term's `origin` is its text."""

    def __init__(self, task: Task) -> None:
        self._task, self.trace = task, Trace(task, "unification", _LEGEND)
        self._equations: dict[str, Equation] = {}
        self.required: list[tuple[str, Term, Term]] = []
        """Each pair that was unified, with the text of its constraint."""
        self._unions: dict[Term, tuple[Span, int]] = {}
        """The place and the step at which each term got its parent."""
        self._classes: dict[Term, list[Term]] = {}
        task.result.about = about(
            "substitutions for the term variables, with failure at the top",
            "σ ⊑ τ if τ is an instance of σ; the most general unifier is the least solution",
            "the number of terms, as each union merges two classes of them",
            FLOW_INSENSITIVE,
        )

    def require(self, text: str, span: Span, *pairs: tuple[Term, Term]) -> Clash | None:
        """Lists one constraint, and unifies its pairs until one fails."""
        self._equations.setdefault(text, Equation(text, span))
        for left, right in pairs:
            self._task.budget.spend(15 + len(text) // 16)
            self.required.append((text, left, right))
            before = f"{find(left).origin} = {find(right).origin}"
            roots = list(self._roots(left, right)) if self.trace.kept or self._task.options.view else []
            clash = unify(left, right)
            joined = [root for root in roots if root.parent]
            self._unions |= dict.fromkeys(joined, (span, self.trace.count + 1))
            reasons = [("constraint", text), ("representatives", before)]
            step = Step(f"{left.origin} = {right.origin}", ["fails"] if clash else [], reasons, span)
            self.trace.step(partial(self._describe, step, joined))
            if clash:
                return clash
        return None

    def find_after(self, term: Term, step: int) -> tuple[Term, int | None]:
        """In a traced run: the representative after `step`, and the step that replaces it, if any does."""
        self._task.budget.spend(1)
        while term.parent and self._unions[term][1] <= step:
            term = term.parent
        return term, self._unions[term][1] if term.parent else None

    def _describe(self, step: Step, joined: list[Term]) -> Step:
        changed, values = list(step.changed), dict[str, str]()
        for old in joined:
            root, members = find(old), self._classes.pop(old, [old])
            self._classes.setdefault(root, [root]).extend(members)
            self._task.budget.spend(len(members))
            changed.append(f"{old.origin} joins {root.origin}")
            values |= {str(term.origin): str(root.origin) for term in members if term.constructor is None}
        self._task.result.start_values |= {name: name for name in values}
        return Step(step.text, changed, step.reasons, step.span, values=values)

    def _roots(self, left: Term, right: Term) -> Iterator[Term]:
        """All that unifying the two might put under another representative."""
        seen, pending = set(), [left, right]
        for term in pending:
            self._task.budget.spend(1)
            if (root := find(term)) not in seen:
                seen.add(root)
                pending += root.arguments.values()
                yield root

    def report(self) -> None:
        result, options = self._task.result, self._task.options
        result.add_listing("constraints", "Constraints", list(self._equations))
        if options.equations:
            result.equations = list(self._equations.values())
        if options.view == "union-find":
            result.diagram = self._forest()

    def _forest(self) -> Diagram:
        """An arrow leads from a term to its parent."""
        diagram, ids = Diagram("union-find", sideways=True, stepped=True), dict[Term, str]()
        for child, (span, step) in self._unions.items():
            parent = child.parent or child
            for term in (child, parent):
                if term not in ids:
                    ids[term] = f"n{len(ids) + 1}"
                    diagram.boxes.append(Box(ids[term], [str(term.origin)], span, bool(term.constructor), since=step))
            diagram.arrows.append(Arrow(ids[child], ids[parent], since=step))
        return diagram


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
