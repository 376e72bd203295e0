"""A bound on the cells that one call allocates: each `alloc`, times the rounds of the loops around it.

The prover bounds a loop by the values on reaching it. A walk through the body says those in terms of the parameters.
"""

from collections import Counter
from contextlib import suppress
from functools import reduce
from math import inf
from typing import NamedTuple
from weakref import WeakKeyDictionary

from analyses.semantics.core import expressions as ex
from analyses.semantics.core import statements as st
from analyses.semantics.program import Program, Resolved, Unit
from analyses.semantics.types.checker import Types
from analyses.solvers.reachability import reachable
from analyses.syntax import tree
from analyses.termination import syntactic
from analyses.termination.verdicts import Prover
from analyses.values.queries import Values

_MOST_TERMS = 8
_MOST_FUNCTIONS = 100
_LARGEST = 10**18

Sum = dict[str, int]
"""A multiple of each parameter, or of its length `#a`. The constant is under the empty name."""
_Terms = list[tuple[ex.Expression, int]]


class CountFormula(NamedTuple):
    """A sum over a divisor, or 0 if that is negative."""

    terms: tuple[tuple[str, int], ...]
    divisor: int


Polynomial = Counter[tuple[CountFormula, ...]]
"""A multiple of each product of counts."""


class _Traits(NamedTuple):
    allocates: bool
    calls_indirectly: bool


_traits: WeakKeyDictionary[Resolved, _Traits] = WeakKeyDictionary()


class _NoBound(Exception):
    pass


def may_allocate(program: Program, unit: Unit) -> bool:
    """By the text alone. A call through a variable may reach any function."""
    named = reachable([unit.name], lambda name: program.functions[name].resolved.functions)
    traits = [_traits_of(program.functions[name].resolved) for name in named]
    if any(each.calls_indirectly for each in traits):
        traits = [_traits_of(each.resolved) for each in program.units]
    return any(each.allocates for each in traits)


def _traits_of(resolved: Resolved) -> _Traits:
    if resolved not in _traits:
        nodes = [*tree.walk(resolved.tree)]
        callees = [node.callee for node in nodes if isinstance(node, tree.Call)]
        _traits[resolved] = _Traits(
            any(isinstance(node, tree.Alloc | tree.ArrayOf | tree.ArrayLiteral) for node in nodes)
            or bool(resolved.parsed.findings and "alloc" in resolved.parsed.text),
            not all(isinstance(each, tree.Name) and each.name in resolved.functions for each in callees),
        )
    return _traits[resolved]


class Allocations:
    def __init__(self, values: Values, types: Types, prover: Prover) -> None:
        self.values, self.types, self.prover = values, types, prover
        self._bounds: dict[str, Polynomial | None] = {}

    def bound(self, unit: Unit) -> Polynomial | None:
        if unit.name not in self._bounds:
            self.prover.probes.watch.check()
            self._bounds[unit.name] = None  # That is what a recursive call finds.
            is_broken = unit.resolved.parsed.findings or unit.resolved.findings or unit.resolved in self.types.faulty
            if not may_allocate(self.values.program, unit):
                self._bounds[unit.name] = Counter()
            elif self.values.knows(unit) and not is_broken and len(self._bounds) <= _MOST_FUNCTIONS:
                with suppress(_NoBound):
                    self._bounds[unit.name] = _Walk(self, unit).cells()
        return self._bounds[unit.name]


class _Walk:
    def __init__(self, allocations: Allocations, unit: Unit) -> None:
        self._allocations, self._values, self._prover, self._unit = (
            allocations,
            allocations.values,
            allocations.prover,
            unit,
        )
        self._body = body = self._prover.probes.code(unit.name).body
        self._known: dict[str, Sum] = {x: {_measure(x, body): 1} for x in body.parameters if x in body.measured}
        """What each variable surely equals. An array stands for its length."""

    def cells(self, block: list[st.Instruction] | None = None) -> Polynomial:
        total: Polynomial = Counter()
        for each in self._body.instructions if block is None else block:
            total += self._instruction(each)
            if isinstance(each, st.Definition):
                value = (
                    each.value
                    if isinstance(each, st.Move)
                    else each.length
                    if isinstance(each, st.AllocateArray)
                    else None
                )
                exact = self._sum(*syntactic.linear(value), None) if value and not each.target.path else None
                self._known.pop(each.target.slot, None)
                self._known |= {} if exact is None else {each.target.slot: exact}
        if len(total) > _MOST_TERMS or any(len(x) > _MOST_TERMS or k > _LARGEST for x, k in total.items()):
            raise _NoBound
        return total

    def _instruction(self, each: st.Instruction) -> Polynomial:
        match each:
            case st.Allocate():
                return Counter({(): 1})
            case st.AllocateArray():
                return _count(self._sum(*syntactic.linear(each.length), each.index), 1)
            case st.Invoke():
                return self._call(each)
            case st.Conditional():
                before = self._known.copy()
                then = self.cells(each.then)
                after, self._known = self._known, before
                otherwise = self.cells(each.otherwise)
                self._known = {name: value for name, value in self._known.items() if after.get(name) == value}
                return then | otherwise
            case st.Loop():
                written = {x.target.slot for x in syntactic.points_in(each, self._body) if isinstance(x, st.Definition)}
                before, kept = self._known, {name: x for name, x in self._known.items() if name not in written}
                self._known = kept.copy()
                head, body = self.cells(each.head), self.cells(each.body)
                self._known = before
                total = head + _times(self._rounds(each), head + body) if head or body else head
                self._known = kept
                return total
        return Counter()

    def _rounds(self, loop: st.Loop) -> Polynomial:
        ranking = self._prover.ranking(self._unit.name, loop.index)
        if ranking and not ranking.measures:
            return Counter({(): ranking.stride})
        if not (ranking and ranking.step):
            raise _NoBound
        terms, constant, _ = ranking.measures[0]
        has_effects = any(isinstance(x, st.Invoke | st.Store) for x in self._body.points[loop.index : loop.test.index])
        if any(x.links or (has_effects and x.expression.loads) for x, _ in terms):
            raise _NoBound
        measure = self._sum([(x.expression, k) for x, k in terms], constant + ranking.step - 1, loop.index)
        return _count(measure, ranking.step)

    def _call(self, call: st.Invoke) -> Polynomial:
        node, solved = self._prover.probes.source(self._unit.name).nodes[call.index], self._values.solved
        assert isinstance(node, tree.Call)
        callee = self._values.roughly_at(self._unit, node.callee)
        if callee and callee.unknown:
            raise _NoBound
        most: Polynomial = Counter()
        for name in self._values.targets(self._unit, node):
            unit, body = self._values.program.functions[name], self._prover.probes.code(name).body
            # What is known of a function that `main` reaches holds only for the calls that `main` leads to.
            is_covered = solved.is_reached(self._unit.name) or not solved.is_reached(name)
            bound = self._allocations.bound(unit)
            if bound is None or not (is_covered or _is_fixed(body) or not may_allocate(self._values.program, unit)):
                raise _NoBound
            if len(body.parameters) != len(call.arguments):
                raise _NoBound
            passed: dict[str, ex.Expression] = {"": ex.Constant(1)} | {
                _measure(x, body): value if x in body.integers else ex.Length(value)
                for x, value in zip(body.parameters, call.arguments, strict=True)
            }
            total: Polynomial = Counter()
            for counts, multiple in bound.items():
                product: Polynomial = Counter({(): multiple})
                for terms, divisor in counts:
                    parts = [ex.Operation("*", ex.Constant(k), passed[x]) for x, k in terms]
                    whole = reduce(lambda a, b: ex.Operation("+", a, b), parts)
                    product = _times(product, _count(self._sum(*syntactic.linear(whole), call.index), divisor))
                total += product
            most |= total
        return most

    def _sum(self, terms: _Terms, constant: int, point: int | None) -> Sum | None:
        """With a point, an upper bound will do: a part that is not known gets its interval there."""
        total = {"": constant}
        for part, factor in terms:
            holder = part.array if isinstance(part, ex.Length) else part
            known = self._known.get(holder.slot) if isinstance(holder, ex.Variable) and not holder.path else None
            if known is None:
                end = inf if point is None else self._values.bounds(self._unit, point, part)[factor > 0]
                if not isinstance(end, int):
                    return None
                known = {"": end}
            for name, weight in known.items():
                total[name] = total.get(name, 0) + factor * weight
        return {name: k for name, k in total.items() if k} if max(map(abs, total.values())) < _LARGEST else None


def _is_fixed(body: st.Body) -> bool:
    """Whether its bound rests on nothing that the engine found."""
    return not any(isinstance(x, st.Loop | st.Invoke | st.AllocateArray | st.Havoc) for x in body.points)


def _measure(parameter: str, body: st.Body) -> str:
    return parameter if parameter in body.integers else f"#{parameter}"


def _count(total: Sum | None, divisor: int) -> Polynomial:
    if total is None:
        raise _NoBound
    if total.keys() <= {""}:
        return Counter({(): cells}) if (cells := total.get("", 0) // divisor) > 0 else Counter()
    return Counter({(CountFormula(tuple(sorted(total.items())), divisor),): 1})


def _times(a: Polynomial, b: Polynomial) -> Polynomial:
    return sum([Counter({tuple(sorted(x + y)): j * k}) for x, j in a.items() for y, k in b.items()], Counter())
