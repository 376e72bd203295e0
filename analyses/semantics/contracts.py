"""Finds the contracts that bear on each function: its own, and those of the functions that it may call."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

from analyses.findings import Finding
from analyses.semantics.program import Callee, Contracts, Program, Resolved, Specification, Unit
from analyses.semantics.specification import specify
from analyses.semantics.types.checker import Types
from analyses.solvers.reachability import components
from analyses.syntax import tree
from analyses.syntax.contracts import INVALID
from analyses.watch import Watch


class _Calls(NamedTuple):
    direct: list[tuple[tree.Call, str]]
    indirect: list[tree.Call]
    values: set[str]
    """The functions that it names without calling them."""


_calls: WeakKeyDictionary[Resolved, _Calls] = WeakKeyDictionary()


class ContractChecker:
    """For the versions of one document. A function's contracts are checked again when its text or its types change."""

    def __init__(self) -> None:
        self._checked: dict[Resolved, Specification] = {}
        self._solution: object = None

    def check(self, program: Program, types: Types, watch: Watch) -> Program:
        """The program with its `contracts`."""
        known, found = self._checked if types.solution is self._solution else {}, {}
        for name, unit in program.functions.items():
            if unit.resolved.parsed.contracts or unit.resolved.parsed.contract_findings:
                watch.check()
                found[name] = known.get(unit.resolved) or specify(unit, program, types)
        self._checked, self._solution = {each.resolved: each for each in found.values()}, types.solution
        graph = _CallGraph(program, types)
        found = graph.with_comparable_measures(found)
        outward = {name: each for name, each in found.items() if each.on(each.resolved.tree)}
        is_value = bool(outward) and not graph.values.isdisjoint(outward)
        contracts = {each.resolved: Contracts(each, {}) for each in found.values()}
        for name, unit in program.functions.items() if outward else ():
            if is_value or not outward.keys().isdisjoint(unit.resolved.functions):
                own = found.get(name) or Specification(unit.resolved)
                callees = {
                    call: [Callee(outward[x], own.measure is not None and x in graph.cycle(name)) for x in bound]
                    for call, targets in graph.targets(unit)
                    if (bound := [x for x in targets if x in outward])
                }
                contracts |= {unit.resolved: Contracts(own, callees)} if callees else {}
        return replace(program, contracts=contracts)


class _CallGraph:
    """A call through a value may reach each function that is used as a value and has a type that fits."""

    def __init__(self, program: Program, types: Types) -> None:
        self._functions, self._types = program.functions, types
        self._cycles: dict[str, list[str]] = {}

    @cached_property
    def values(self) -> set[str]:
        return set[str]().union(*[_calls_in(unit.resolved).values for unit in self._functions.values()])

    def targets(self, unit: Unit) -> Iterable[tuple[tree.Call, list[str]]]:
        calls = _calls_in(unit.resolved)
        found = [(call, [name]) for call, name in calls.direct]
        found += [(call, [x for x in sorted(self.values) if self._fits(x, unit, call)]) for call in calls.indirect]
        return [
            (call, [x for x in names if len(self._functions[x].tree.parameters) == len(call.arguments)])
            for call, names in found
        ]

    def cycle(self, function: str) -> list[str]:
        """The function, with those that it may call and that may call it."""
        if function not in self._cycles:
            for members in components([function], self._unplaced_callees):
                self._cycles |= dict.fromkeys(members, members)
        return self._cycles[function]

    def with_comparable_measures(self, found: dict[str, Specification]) -> dict[str, Specification]:
        """Functions that call each other compare their `decreases`, so each needs one with as many parts."""
        sizes = {name: len(each.measure.parts) for name, each in found.items() if each.measure}
        kept = found.copy()
        for name, own in found.items():
            if own.measure and (others := [x for x in self.cycle(name) if sizes.get(x) != sizes[name]]):
                message = (
                    f"`{name}` may be called again through `{min(others)}`, which needs a `decreases` with as many "
                    "parts, so this contract is left out."
                )
                kept[name] = replace(
                    own,
                    contracts=tuple([each for each in own.contracts if each is not own.measure]),
                    findings=(*own.findings, Finding(INVALID, own.measure.span, message)),
                )
        return kept

    def _fits(self, name: str, caller: Unit, call: tree.Call) -> bool:
        callee = self._functions[name]
        if callee.tree.poly or caller.tree.poly or self._types.faulty:
            return True
        wanted, own = self._types.of_expression(caller, call.callee), self._types.of_function(callee)
        pairs = zip((wanted.result, *wanted.parameters), (own.result, *own.parameters), strict=False)
        return all(a.kind == b.kind or "unknown" in (a.kind, b.kind) for a, b in pairs)

    def _unplaced_callees(self, function: str) -> list[str]:
        return [x for _, names in self.targets(self._functions[function]) for x in names if x not in self._cycles]


def _calls_in(resolved: Resolved) -> _Calls:
    if resolved not in _calls:
        calls, called = _Calls([], [], set()), {resolved.tree.name}
        for node in tree.walk(resolved.tree):
            if isinstance(node, tree.Call):
                if isinstance(node.callee, tree.Name) and node.callee.name in resolved.functions:
                    calls.direct.append((node, node.callee.name))
                    called.add(node.callee)
                else:
                    calls.indirect.append(node)
            elif isinstance(node, tree.Name) and node.name in resolved.functions and node not in called:
                calls.values.add(node.name)
        _calls[resolved] = calls
    return _calls[resolved]
