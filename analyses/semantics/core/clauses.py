"""Lowers contracts to checks and ghost variables.

A contract is claimed where it must be established, and known where it may be relied on. So a `requires` is claimed at
each call and known in the body; an `ensures` is claimed at the return and known after each call; an `invariant` is
claimed before the loop and after each round, and known at the loop's head.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple, cast

from analyses.semantics.core import expressions as ex
from analyses.semantics.core import statements as st
from analyses.semantics.core.builder import Lower
from analyses.semantics.core.expressions import Comparison, Expression, Variable
from analyses.semantics.core.failures import is_length
from analyses.semantics.core.instances import Typing
from analyses.semantics.core.operands import OperandLowering, truth
from analyses.semantics.core.source_map import Clause, Purpose
from analyses.semantics.core.statements import Standing
from analyses.semantics.program import Callee, Resolved, Specification
from analyses.semantics.specification import RESULT
from analyses.syntax import tree
from analyses.syntax.contracts import SHORT_CIRCUITS, free_names
from analyses.syntax.tree import Contract, Node

_ONE = ex.Constant(1)


class _Earlier(NamedTuple):
    """A value that was taken on entry to a function. A fault in it counts only if the value is used."""

    value: Expression
    is_defined: Expression | None


@dataclass(frozen=True)
class _Site:
    """One evaluation of a contract."""

    owner: Specification
    contract: Contract
    standing: Standing
    node: Node
    """Where its failure is reported."""
    names: Mapping[str, Expression] | None = None
    """For a function's contract, the values of all its names. Otherwise they are the variables."""
    earlier: Mapping[Node, _Earlier] = field(default_factory=dict)
    purpose: Purpose = Purpose.HOLDS
    bound: Mapping[str, Expression] = field(default_factory=dict)
    """By `forall`."""
    guard: tuple[int, bool] | None = None
    """That of the instructions which every evaluation runs."""


class ContractLowering(OperandLowering):
    def __init__(self, resolved: Resolved, typing: Typing, instance: str | None) -> None:
        super().__init__(resolved, typing, instance)
        self.own = typing.contracts.own if typing.contracts else None
        self.site: _Site | None = None
        self.arguments: dict[str, Expression] = {}
        """The first values of the parameters that an `ensures` names."""
        self.earlier: dict[Node, _Earlier] = {}
        self.lenient_block: list[st.Instruction] | None = None
        """While it is the current block, a fault skips the rest of it."""

    # Where contracts are evaluated

    def enter(self) -> None:
        if not (own := self.own):
            return
        function, standing = self.resolved.tree, Standing.ASSUMED if self.resolved.name == "main" else Standing.KNOWN
        parameters: dict[str, Expression] = {name: self.body.variables[name] for name in self.body.parameters}
        for contract in own.on(function, "requires"):
            self.assume(_Site(own, contract, standing, contract, parameters))
        for contract in own.contracts:
            taken = contract.parts if contract is own.measure else _olds(contract)
            self.earlier |= self.take_early(_Site(own, contract, Standing.CLAIMED, contract, parameters), taken)
        changed = {base.name for x in tree.walk(function) if isinstance(base := _assigned_by(x), tree.Name)}
        named = {name.name for contract in own.on(function, "ensures") for name in free_names(contract)}
        for name, place in parameters.items():
            if name in named and (name in changed or isinstance(place, ex.Load)):
                self.emit(st.Move(ghost := self.ghost(), place), function)
                place = ghost
            self.arguments[name] = place

    def leave(self, node: tree.Return) -> None:
        value = self.operand(node, node.value)
        if self.own and (contracts := self.own.on(self.resolved.tree, "ensures")):
            value = value if isinstance(value, Variable) else self.saved(value, node)
            for contract in contracts:
                names = {**self.arguments, RESULT: value}
                self.establish(_Site(self.own, contract, Standing.CLAIMED, contract, names, self.earlier))
        self.emit(st.Leave(value), node)

    def before(self, statement: Node, at_end: bool = False) -> None:
        """With `at_end`, before the brace that closes a block."""
        for site in self.sites(statement, "assert", "assume") if self.own else ():
            if site.contract.at_end == at_end:
                self.starts_statement, self.temporaries_in_use = True, 0
                if site.contract.keyword == "assume":
                    self.assume(replace(site, standing=Standing.ASSUMED))
                else:
                    self.establish(site)
        if self.own and isinstance(statement, tree.While):
            self.invariants(statement, Standing.CLAIMED, Purpose.ON_ENTRY)

    def repeat(self, node: tree.Stmt, condition: Callable[[], Expression], body: Lower) -> None:
        """A loop with its contracts. Those of a `for` are first checked once its variable is set."""
        if not (self.own and self.own.on(node)):
            return self.loop(node, condition, body)
        if not isinstance(node, tree.While):
            self.invariants(node, Standing.CLAIMED, Purpose.ON_ENTRY)

        def head() -> Expression:
            self.invariants(node, Standing.KNOWN, Purpose.HOLDS)
            return condition()

        def checked_body() -> None:
            measures = [(site, self.measured(site)) for site in self.sites(node, "decreases")]
            body()
            self.starts_statement, self.temporaries_in_use = True, 0
            self.invariants(node, Standing.CLAIMED, Purpose.PRESERVED)
            for site, before in measures:
                with self.evaluating(replace(site, purpose=Purpose.FALLS)):
                    self.falls(site.contract, before, self.in_order(site.contract.parts))
            self.starts_statement = False

        return self.loop(node, head, checked_body)

    def invoke(self, node: tree.Call, call: st.Invoke, emit: Callable[[], None]) -> None:
        callees = self.typing.contracts.callees.get(node) if self.typing.contracts else None
        if not callees or any(isinstance(each, ex.BrokenValue) for each in call.arguments):
            return emit()
        # Each argument gets a variable, in which the engine notes what the contract says of it.
        call.arguments = [x if isinstance(x, Variable) and not x.path else self.saved(x, node) for x in call.arguments]
        if not isinstance(call.callee, ex.FunctionValue):
            for callee in callees:
                is_target = Comparison("==", call.callee, ex.FunctionValue(callee.specification.resolved.name))
                self.branch(node, is_target, partial(self.calling, node, callee, call.arguments, self.guard))
            return emit()
        self.calling(node, callees[0], call.arguments, self.guard)
        other, promises = callees[0].specification, []
        for contract in filter(_serves_callers, other.on(other.resolved.tree, "ensures")):
            kept = [self.saved(x, node) if x.reads & call.target.reads else x for x in call.arguments]
            site = _Site(other, contract, Standing.KNOWN, node, _parameters(other, kept))
            names = {**_parameters(other, kept), RESULT: call.target}
            promises.append(replace(site, names=names, earlier=self.take_early(site, _olds(contract))))
        emit()
        for site in promises:
            self.establish(site)
        return None

    def calling(
        self, node: tree.Call, callee: Callee, arguments: list[Expression], guard: tuple[int, bool] | None
    ) -> None:
        other, names = callee.specification, _parameters(callee.specification, arguments)
        for contract in other.on(other.resolved.tree, "requires"):
            with self.evaluating(_Site(other, contract, Standing.CLAIMED, node, names), guard):
                self.holds(contract.parts[0])
        if callee.is_measured and self.own and (measure := self.own.measure) and other.measure:
            site = _Site(self.own, measure, Standing.CLAIMED, measure, purpose=Purpose.NOT_NEGATIVE)
            with self.evaluating(site):
                before = [self.recalled(self.earlier[part], part) for part in measure.parts]
                for part, value in zip(measure.parts, before, strict=True):
                    self.require(Comparison(">=", value, ex.ZERO), part)
            with self.evaluating(_Site(other, other.measure, Standing.CLAIMED, measure, names, {}, Purpose.FALLS)):
                self.falls(other.measure, before, self.in_order(other.measure.parts))

    def sites(self, subject: Node, *keywords: str) -> list[_Site]:
        own = self.own
        return (
            [_Site(own, x, Standing.CLAIMED, x, None, self.earlier) for x in own.on(subject, *keywords)] if own else []
        )

    def invariants(self, loop: Node, standing: Standing, purpose: Purpose) -> None:
        for site in self.sites(loop, "invariant"):
            self.establish(replace(site, standing=standing, purpose=purpose))

    def assume(self, site: _Site) -> None:
        first = len(self.body.points)
        self.establish(site)
        self.map.assumptions.append((site.contract, first, len(self.body.points)))
        self.emit(st.Skip([]), site.contract)

    def establish(self, site: _Site) -> None:
        with self.evaluating(site):
            self.holds(site.contract.parts[0])

    def measured(self, site: _Site) -> list[Expression]:
        """The parts of a loop's `decreases`, at the start of a round."""
        values: list[Expression] = []
        with self.evaluating(replace(site, purpose=Purpose.NOT_NEGATIVE)):
            for part in site.contract.parts:
                self.emit(st.Move(ghost := self.ghost(), self.integer(part)), part)
                self.require(Comparison(">=", ghost, ex.ZERO), part)
                values.append(ghost)
        return values

    def falls(self, measure: Contract, before: Sequence[Expression], after: Sequence[Expression]) -> None:
        whole = tree.Node(measure.parts[0].start, measure.parts[-1].end)
        self.require(Comparison("<" if len(before) == 1 else "<=", after[0], before[0]), whole)
        if len(before) > 1:
            self.branch(
                whole, Comparison("==", after[0], before[0]), lambda: self.falls(measure, before[1:], after[1:])
            )

    def take_early(self, site: _Site, nodes: Sequence[tree.Expr]) -> dict[Node, _Earlier]:
        found: dict[Node, _Earlier] = {}
        for node in nodes:
            outer = self.block, self.guard, self.assigned
            is_lenient = any(map(_may_fault, tree.walk(node))) and not _evaluates_all(site.contract)
            ghost, is_defined = self.ghost(), self.ghost() if is_lenient else None
            with self.evaluating(site):
                if is_defined:
                    self.emit(st.Move(is_defined, ex.ZERO), node)
                    self.lenient_block = self.block
                self.emit(st.Move(ghost, self.expression(node)), node)
                if is_defined:
                    self.emit(st.Move(is_defined, _ONE), node)
            (self.block, self.guard, self.assigned), self.lenient_block, self.elements = outer, None, []
            found[node] = _Earlier(ghost, is_defined)
        return found

    # How they are evaluated

    @contextmanager
    def evaluating(self, site: _Site, *guard: tuple[int, bool] | None) -> Iterator[None]:
        """`guard` is the one that counts as no guard, if that is not the present one."""
        outer = self.site, self.contract_site
        self.site, self.contract_site = replace(site, guard=guard[0] if guard else self.guard), site.node
        yield
        self.site, self.contract_site = outer

    def holds(self, node: tree.Expr | tree.Forall) -> None:
        """Checks a condition part by part, so that the engine can use each, and a message can name one."""
        match node:
            case tree.Binary(operator="&&" | "and"):
                self.holds(node.left)
                self.holds(node.right)
            case tree.Binary(operator="==>"):
                self.provided(node.left, True, lambda: self.holds(node.right))
            case tree.Binary(operator="||"):
                self.provided(node.left, False, lambda: self.holds(node.right))
            case tree.Forall():
                # No domain of the engine can keep it, so there is nothing to remind that of.
                if cast(_Site, self.site).standing is not Standing.KNOWN:
                    self.for_each(node, _ONE, lambda: self.holds(node.body))
            case _:
                self.require(self.integer(node), node)

    def provided(self, node: tree.Expr, outcome: bool, lower: Lower) -> None:
        if isinstance(node, tree.Binary) and node.operator == ("&&" if outcome else "||"):
            self.provided(node.left, outcome, lambda: self.provided(node.right, outcome, lower))
        else:
            self.branch(node, self.integer(node), *((lower,) if outcome else (lambda: None, lower)))

    def for_each(self, node: tree.Forall, goes_on: Expression, lower: Lower) -> None:
        site, counter, limit = cast(_Site, self.site), self.ghost(), self.ghost()
        for ghost, part in ((counter, node.low), (limit, node.high)):
            self.emit(st.Move(ghost, self.integer(part)), node)

        def body() -> None:
            with self.evaluating(replace(site, bound={**site.bound, node.variable.name: counter}), site.guard):
                lower()
            if site.standing is Standing.ASSUMED:
                self.write_back(counter, node)
            self.emit(st.Move(counter, ex.Operation("+", counter, _ONE)), node)

        test = Comparison("<", counter, limit)
        self.loop(node, lambda: test if goes_on is _ONE else ex.Operation("*", test, truth(goes_on)), body, True)

    def write_back(self, index: Variable, node: Node) -> None:
        """This changes nothing, but to the engine the loop now fills the array with values that meet the assumption."""
        for element, value in [each for each in self.elements if each[0].index is index]:
            self.emit(st.Store(ex.Load(element), value), node)

    def integer(self, node: tree.Expr) -> Expression:
        return self.operand(tree.Assert(node.start, node.end, node), node)

    def require(self, condition: Expression, node: Node) -> None:
        self.clause(st.Nonzero(condition, st.CONTRACT_FAILURE), node, is_condition=True)

    def recalled(self, earlier: _Earlier, node: Node) -> Expression:
        if earlier.is_defined:
            self.check(st.Nonzero(earlier.is_defined, st.CONTRACT_FAILURE), node)
        return earlier.value

    def clause(self, obligation: st.Obligation, node: Node, is_condition: bool) -> None:
        site = cast(_Site, self.site)
        for condition in _conditions(obligation) if self.block is self.lenient_block else ():
            self.emit(branch := st.Conditional(condition), node)
            self.block = self.lenient_block = branch.then
            self.guard = branch.index, True
        clause = Clause(site.contract, site.owner.resolved, site.purpose, node, is_condition, self.guard != site.guard)
        self.map.clauses[len(self.body.points)] = clause
        self.emit(st.Check(obligation, site.standing), node)

    def in_contract(self, node: tree.Expr | tree.Forall) -> Expression:
        site = cast(_Site, self.site)
        match node:
            case tree.Name() if value := site.bound.get(node.name) or (site.names or {}).get(node.name):
                return value
            case tree.Name() if site.names is not None or node.name not in self.body.variables:
                return ex.FunctionValue(node.name)
            case tree.Unary(operator="old"):
                known = site.earlier.get(node.operand)
                return self.recalled(known, node) if known else self.expression(node.operand)
            case tree.Unary(operator="length"):
                head = self.expression(node.operand)
                self.emit(st.CountCells(count := self.temporary(), head, site.owner.links[node]), node)
                self.check(st.Nonzero(Comparison(">=", count, ex.ZERO), st.CONTRACT_FAILURE), node)
                return count
            case tree.Binary() if node.operator in SHORT_CIRCUITS:
                self.emit(st.Move(result := self.temporary(), ex.Constant(int(node.operator != "&&"))), node)
                self.provided(node.left, node.operator != "||", lambda: self.decide(result, node.right))
                return result
            case tree.Forall():
                self.emit(st.Move(result := self.ghost(), _ONE), node)
                self.for_each(node, result, lambda: self.decide(result, node.body))
                return result
        return self.well_typed(node)

    def decide(self, result: Variable, node: tree.Expr) -> None:
        self.emit(st.Move(result, truth(self.integer(node))), node)

    def check(self, obligation: st.Obligation, node: Node) -> None:
        if self.site:
            self.clause(obligation, node, is_condition=False)
        else:
            super().check(obligation, node)


def _parameters(callee: Specification, arguments: Sequence[Expression]) -> dict[str, Expression]:
    return {name.name: value for name, value in zip(callee.resolved.tree.parameters, arguments, strict=True)}


def _olds(contract: Contract) -> list[tree.Expr]:
    return [x.operand for x in tree.walk(contract) if isinstance(x, tree.Unary) and x.operator == "old"]


def _assigned_by(node: Node) -> Node | None:
    return tree.base_of(node.target) if isinstance(node, tree.WithTarget) else None


def _evaluates_all(contract: Contract) -> bool:
    """Whether every call that returns evaluates all of it, unless it is false anyway."""
    parts = [*contract.parts]
    for part in parts:
        parts += (part.left, part.right) if isinstance(part, tree.Binary) and part.operator == "&&" else ()
    choices = [x for x in tree.walk(contract) if isinstance(x, tree.Binary) and x.operator in SHORT_CIRCUITS]
    return (
        contract.keyword == "ensures"
        and all(x in parts and x.operator == "&&" for x in choices)
        and not any(isinstance(x, tree.Ternary | tree.Forall) for x in tree.walk(contract))
    )


def _serves_callers(ensures: Contract) -> bool:
    """What a pointer leads to may end with the call. And before the call, nothing has claimed that an `old` is safe."""
    early = [node for old in _olds(ensures) for node in tree.walk(old)]
    return not (any(map(_reads, tree.walk(ensures))) or any(map(_may_fault, early)))


def _reads(node: Node) -> bool:
    return isinstance(node, tree.Deref) or is_length(node)


def _may_fault(node: Node) -> bool:
    return _reads(node) or isinstance(node, tree.Index) or (isinstance(node, tree.Binary) and node.operator in "/%")


def _conditions(obligation: st.Obligation) -> Sequence[Expression]:
    """What can be tested of it."""
    match obligation:
        case st.Readable(place=ex.Load(pointer=pointer)) | st.Followable(pointer=pointer):
            return [Comparison("!=", pointer, ex.NullPointer())]
        case st.Nonzero():
            return [obligation.value]
        case st.InBounds():
            return obligation.bounds
    return []
