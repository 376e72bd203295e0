"""Tests of transfer functions, on the nodes of a program and on states that they may meet there."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import partial
from itertools import combinations, product
from random import Random
from typing import Any

from analyses.framework.containment import checked
from analyses.framework.results import show_set
from analyses.framework.shapes.analysis import RESULT
from analyses.framework.shapes.dataflow import FlowAnalysis, defines
from analyses.framework.shapes.distributive import ZERO, IdeAnalysis, IfdsAnalysis
from analyses.framework.solving.dataflow import Rules
from analyses.framework.solving.ide import solve_ide
from analyses.framework.solving.ifds import solve_ifds
from analyses.framework.task import Task, caption
from analyses.lattices.constructions import Map, MapLattice, Powerset
from analyses.semantics.cfg import CfgNode, Kind
from analyses.textbook.verify.laws import Sampled, lattice_laws, narrowing_stays_between, sampled, widening_goes_up
from analyses.textbook.verify.trial import Failure
from analyses.textbook.verify.values import NUMBERS

_MOST_FACTS = 12


def _states(rules: Rules[Any], nodes: Sequence[CfgNode]) -> Sampled:
    """What the transfer functions make of the boundary, and states a little smaller or larger than those."""
    lattice, state, found = rules.states, rules.boundary, [rules.boundary]
    for node in 2 * list(reversed(nodes) if rules.analysis.backward else nodes):
        rules.task.budget.spend(5)
        found += [rules.output(node, lattice.bottom), state := rules.output(node, state)]
    for each in list(dict.fromkeys(found)):
        if isinstance(lattice, Powerset):
            members = sorted(each, key=rules.analysis.name_of)
            found += [part for member in members for part in (frozenset({member}), each - {member})]
        elif isinstance(lattice, MapLattice) and isinstance(each, Map):
            values = lattice.values.elements() or [lattice.values.bottom]
            found += [
                each.updated({key: value}) for key in sorted(each, key=rules.analysis.name_of) for value in values
            ]
    rules.task.at = None
    return sampled(lattice, found, rules.text, rules.task.budget)


def state_laws(shape: type[FlowAnalysis[Any]], task: Task) -> Failure | None:
    for cfg in task.cfgs(assertions=defines(shape, "assume"))[-1:]:
        rules = Rules(task, shape, cfg)
        sample = _states(rules, cfg.nodes)
        if failure := lattice_laws(sample._replace(elements=sample.elements[:20])):
            return failure
        if defines(shape, "widen"):
            return widening_goes_up(sample, rules.analysis.widen)
    return None


def narrowing_laws(shape: type[FlowAnalysis[Any]], task: Task) -> Failure | None:
    for cfg in task.cfgs(assertions=defines(shape, "assume"))[-1:]:
        rules = Rules(task, shape, cfg)
        return narrowing_stays_between(_states(rules, cfg.nodes), rules.analysis.narrow)
    return None


def monotone_transfers(shape: type[FlowAnalysis[Any]], task: Task) -> Failure | None:
    assertions = defines(shape, "assume")
    icfg = task.icfg(assertions=assertions) if task.options.context != "intra" else None
    cfgs = list(icfg.cfgs.values()) if icfg else task.cfgs(assertions=assertions)
    everyone = {cfg.unit.name: Rules(task, shape, cfg) for cfg in cfgs}
    samples = {cfg.unit.name: _states(everyone[cfg.unit.name], cfg.nodes) for cfg in cfgs}
    for cfg in cfgs:
        rules, sample = everyone[cfg.unit.name], samples[cfg.unit.name]
        analysis, ordered = rules.analysis, sample.ordered()
        for node in cfg.nodes:
            task.at = node, None
            method: Callable[..., Any] = analysis.assume if node.kind is Kind.ASSUME else analysis.transfer
            tests = [(method, partial(rules.output, node), sample, sample)]
            for callee in icfg.callees(node) if icfg else ():
                inner, inside = everyone[callee.function], samples[callee.function]
                enter = partial(_call, inner, analysis.enter, node, last=inner.analysis)
                tests.append((analysis.enter, enter, sample, inside))
                resume = partial(_call, rules, analysis.resume, node)
                tests += [(analysis.resume, partial(resume, last=each), sample, sample) for each in inside.elements[:4]]
                tests += [(analysis.resume, partial(resume, each), inside, sample) for each in sample.elements[:4]]
            for method, function, given, giving in tests:
                results = {state: function(state) for state in given.elements}
                for low, high in ordered if given is sample else given.ordered():
                    if not giving.leq(results[low], results[high]):
                        gives = (
                            f"{giving.show(results[low])} for the first and {giving.show(results[high])} for the second"
                        )
                        where = f"`{method.__name__}` at `{caption(node)}`"
                        return Failure(
                            f"not monotone: {given.show(low)} ⊑ {given.show(high)}, but {where} gives {gives}", method
                        )
    return None


def _call(giving: Rules[Any], method: Callable[..., Any], call: CfgNode, state: object, last: object) -> Any:
    giving.task.budget.spend(1)
    return checked(giving.states, method, call, state, last)


def distributive(shape: type[IfdsAnalysis[Any]], task: Task) -> Failure | None:
    """f(∅) ⊆ f({d}), and f of a set is the union of f on its members. That makes f monotone too."""
    run = solve_ifds(task, shape)

    def facts_in(node: CfgNode) -> list[Hashable]:
        nodes = run.icfg.cfgs[node.function].nodes
        met = run.in_order({fact for each in nodes for fact in run.facts.get(each, ())} - {ZERO})
        if met and not any(fact in node.unit.resolved.variables for fact in met):
            return met[:_MOST_FACTS]  # Its facts are not variables.
        return list(dict.fromkeys([*node.unit.resolved.variables, *node.calls, RESULT, *met]))[:_MOST_FACTS]

    for node in task.nodes:
        tests: list[tuple[str, CfgNode | None, CfgNode]] = [("transfer", None, node)]
        tests += [(kind, f, owner) for f in run.icfg.callees(node) for kind, owner in (("enter", node), ("leave", f))]
        for kind, callee, owner in tests:
            function = partial(run.apply, kind, node, callee)
            for a, b in _splits(facts_in(owner)):
                task.budget.spend(3)
                whole, parts = function(a | b), function(a) | function(b)
                if whole != parts:
                    x, y, z, u = (show_set(sorted(run.name(node, f) for f in each)) for each in (a, b, whole, parts))
                    fault = "not distributive" if whole >= parts else "not monotone, so not distributive"
                    sides = f"f({x} ∪ {y}) is {z}, but f({x}) ∪ f({y}) is {u}"
                    return Failure(f"{fault}: for `{kind}` at `{caption(node)}`, {sides}", getattr(shape, kind))
    return None


def _splits(facts: list[Hashable]) -> Iterator[tuple[frozenset[Hashable], frozenset[Hashable]]]:
    yield from ((frozenset(), frozenset({fact})) for fact in facts)
    yield from ((frozenset({a}), frozenset({b})) for a, b in combinations(facts, 2))
    order = Random(0).sample(facts, len(facts))
    yield from ((frozenset(order[:count]), frozenset({order[count]})) for count in range(2, len(order)))


def edge_function_laws(shape: type[IdeAnalysis[Any, Any]], task: Task) -> Failure | None:
    """`compose` and `join` must cover what applying the functions one by one gives."""
    run = solve_ide(task, shape)
    functions, analysis = run.functions, run.analysis
    met = [edge.function for node in task.nodes for edge in run.given("transfer", node, None)]
    numbers = [analysis.abstract(number) for number in NUMBERS[:7]]
    results = [value for node in task.nodes for value in (run.solver.before(node) or {}).values()]
    task.at = None
    values = sampled(run.values, numbers + results, analysis.show, task.budget)
    sample = sampled(functions, [functions.identity, *met], functions.show, task.budget)
    sample = sample._replace(elements=sample.elements[:10])
    if failure := lattice_laws(values._replace(elements=values.elements[:10])) or lattice_laws(sample):
        return failure
    apply, show = functions.apply, sample.show
    for f, (low, high) in product(sample.elements, values.ordered()):
        if not values.leq(apply(f, low), apply(f, high)):
            gives = f"{show(f)} gives {values.show(apply(f, low))} and {values.show(apply(f, high))}"
            return Failure(f"not monotone: {values.show(low)} ⊑ {values.show(high)}, but {gives}", apply)
    for f, g, value in product(sample.elements, sample.elements, values.elements[:10]):
        for method, words, least in (
            (functions.compose, "and then", apply(g, apply(f, value))),
            (functions.join, "joined with", values.join(apply(f, value), apply(g, value))),
        ):
            if not values.leq(least, found := apply(method(f, g), value)):
                gives = f"gives {values.show(found)} for {values.show(value)}, and not {values.show(least)}"
                return Failure(f"not sound: {show(f)} {words} {show(g)} is {show(method(f, g))}, which {gives}", method)
    return None
