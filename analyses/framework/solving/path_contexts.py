"""Any dataflow analysis in Paths → lift(States), and the refinement of Paths (book, "Path Sensitivity").

A path context gives each predicate a truth value. A branch drops the contexts that its condition rules out, and a write
to a predicate's variable moves a state to each context that may follow.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial, reduce
from itertools import product
from typing import Any, ClassVar

from analyses.framework.containment import checked
from analyses.framework.formulas import Formula, traced
from analyses.framework.options import Refusal
from analyses.framework.predicates import MAX_PREDICATES, Predicate, canonical, conditions_of, given_predicates
from analyses.framework.results import InContexts, State, StatesAround, Table, show_set
from analyses.framework.shapes.analysis import Finding, prepared
from analyses.framework.shapes.dataflow import FlowAnalysis, defines
from analyses.framework.shapes.values import ValueAnalysis
from analyses.framework.solving.contexts import ByContext, Contexts
from analyses.framework.solving.dataflow import Solution, solve_each
from analyses.framework.solving.description import describe
from analyses.framework.task import Task
from analyses.semantics.cfg import Cfg, CfgNode, Kind
from analyses.syntax import tree

Path = tuple[bool, ...]
Paths = ByContext[Any]


class PathSensitive(FlowAnalysis[Paths]):
    shape: ClassVar[type[FlowAnalysis[Any]]]
    chosen: ClassVar[Sequence[Predicate]]
    lattice: Contexts[Any]

    def __init__(self, task: Task, cfg: Cfg) -> None:
        super().__init__(task, cfg)
        self.inner = prepared(self.shape(task, cfg))
        self.lattice = Contexts(self.inner.states)
        self.predicates = [each for each in self.chosen if each.variables <= {*self.variables}]
        self.paths: list[Path] = list(product((True, False), repeat=len(self.predicates)))

    def boundary(self) -> Paths:
        return dict.fromkeys(self.paths, checked(self.inner.states, self.inner.boundary))

    def transfer(self, node: CfgNode, states: Paths) -> Paths:
        if isinstance(states, Formula):
            return self._written(node, states)
        self.spend(len(states) * (10 + len(self.variables) + len(self.paths)))
        if self.backward:
            moved = ((path, states[q]) for path in self.paths for q in self.following(node, path) if q in states)
            return {path: self.inner.output(node, state) for path, state in self.lattice.gather(moved).items()}
        outputs = ((path, self.inner.output(node, state)) for path, state in states.items())
        return self.lattice.gather(
            (q, state) for path, state in outputs for q in self.following(node, path) if self.admits(node, state, q)
        )

    def output(self, node: CfgNode, state: Paths) -> Paths:
        return self.transfer(node, state)

    def following(self, node: CfgNode, path: Any) -> Iterable[Path]:
        """The contexts that may hold after `node`, if `path` holds before it."""
        written, test = {node.assigned, *self.may_write(node)}, _test(node)
        truths: list[Sequence[bool]] = []
        for predicate, truth in zip(self.predicates, path, strict=True):
            possible = [truth] if written.isdisjoint(predicate.variables) else [True, False]
            decided = predicate.decided_by(*test) if test else None
            if node.assigned and isinstance(node.syntax, tree.Assign) and isinstance(node.syntax.value, tree.Number):
                decided = predicate.after(node.assigned, node.syntax.value.value)
            truths.append([each for each in possible if decided in (None, each)])
        return product(*truths)

    def admits(self, node: CfgNode, state: Any, path: Path) -> bool:
        """An analysis of values also rules out what its own state contradicts."""
        is_branch = node.kind is Kind.ASSUME and not any(isinstance(part, tree.Call) for part in tree.walk(node.syntax))
        claims: list[tuple[tree.Node, bool]] = [(node.syntax, node.holds)] if is_branch else []
        claims += [(predicate.condition, truth) for predicate, truth in zip(self.predicates, path, strict=True)]
        return all(self.may_be(state, *claim) for claim in claims)

    def may_be(self, state: Any, condition: tree.Node, truth: bool) -> bool:
        if not isinstance(self.inner, ValueAnalysis) or not isinstance(condition, tree.Expr):
            return True
        inner = self.inner
        names = [part.name for part in tree.walk(condition) if isinstance(part, tree.Name)]
        if any(name in self.variables and name not in state for name in names):  # It is not declared yet.
            return True
        is_zero = inner.apply("==", inner.eval(state, condition), inner.value_of(0))
        return inner.lattice.leq(inner.value_of(int(not truth)), is_zero)

    def findings(self, node: CfgNode, states: Paths) -> Iterator[str | Finding]:
        """Good news must hold in all contexts."""
        found: list[Finding] = []
        for state in states.values():
            given: Any = self.inner.findings(node, state) or ()
            listed = [given] if isinstance(given, str | Finding) else given
            found += [each if isinstance(each, Finding) else Finding(each) for each in listed]
        yield from (each for each in found if each.alarm or not any(o.alarm and o.at is each.at for o in found))
        if isinstance(self.inner, ValueAnalysis) and isinstance(node.syntax, tree.Error):
            yield Finding(f"`{node.text}` {'may be' if states else 'is never'} reached.", alarm=bool(states))
        elif isinstance(self.inner, ValueAnalysis) and isinstance(node.syntax, tree.Assert):
            condition = node.syntax.condition
            may_fail = any(bool(node.calls) or self.may_be(state, condition, False) for state in states.values())
            yield Finding(f"`{node.text}` {'may fail' if may_fail else 'holds'}.", alarm=may_fail)

    def _written(self, node: CfgNode, states: Formula) -> Any:
        bottom = self.inner.states.bottom
        at_p = Formula(next(iter(states.value.values()), bottom), "{states}(p)", {"states": states})
        rule = traced(f"t_{self._task.name(node)}", partial(self.inner.output, node), [at_p], [bottom])
        template = "λp.{rule}"
        if any([*self.following(node, path)] != [path] for path in self.paths):
            moves = "from q" if self.backward else "to q"
            template = f"λp.{{rule}} if {node.text.replace('{', '{{').replace('}', '}}')} allows p"
            template = template if _test(node) and not node.calls else f"λq.⊔ {{rule}} for each p that may lead {moves}"
        value = self.transfer(node, states.value)
        return states if rule is at_p and template == "λp.{rule}" else Formula(value, template, {"rule": rule})

    def label(self, path: Any) -> str:
        return " ∧ ".join(each.show(truth) for each, truth in zip(self.predicates, path, strict=True)) or "true"

    @property
    def states(self) -> Contexts[Any]:
        return self.lattice

    def show_state(self, states: Any) -> State:
        if type(states) is not dict:  # A constant of the inner analysis, in an equation.
            return self.inner.show_state(states)
        shown = {self.label(path): self.inner.show_state(states[path]) for path in self.paths if path in states}
        return InContexts(shown) if shown else None

    def show_entry(self, value: Any) -> str:
        return self.inner.show_entry(value)

    def name_of(self, thing: Any) -> str:
        return self.inner.name_of(thing)

    def widen_state(self, old: Paths, new: Paths) -> Paths:
        return old | {path: self.inner.widen_state(old[path], s) if path in old else s for path, s in new.items()}

    def coarsen_state(self, states: Paths) -> Paths:
        return {path: self.inner.coarsen_state(state) for path, state in states.items()}


def _test(node: CfgNode) -> tuple[tree.Node, bool] | None:
    if isinstance(node.syntax, tree.Assert):
        return node.syntax.condition, True
    return (node.syntax, node.holds) if node.kind is Kind.ASSUME else None


def _solved(task: Task, shape: type[FlowAnalysis[Any]], predicates: Sequence[Predicate]) -> Solution[Paths]:
    members = {"shape": shape, "chosen": predicates, "backward": shape.backward}
    members |= {"widen": shape.widen} if defines(shape, "widen") else {}
    return solve_each(task, type("PathSensitive", (PathSensitive,), members), assertions=True)


def _refined(task: Task, shape: type[FlowAnalysis[Any]], given: list[Predicate]) -> list[Predicate]:
    """Adds one condition at a time, the one that leaves the fewest alarms; then drops those that did not help."""

    def alarms(predicates: list[Predicate]) -> int:
        trial = Task(task.subject, shape.name, replace(task.options, trace=False, equations=False), task.budget)
        trial.shown = task.shown
        _solved(trial, shape, predicates)
        task.budget.spend(task.budget.left + 1 if trial.exhausted else 0)
        return sum(remark.alarm for remark in set(trial.result.remarks))

    unused: dict[object, Predicate] = {}
    for each in conditions_of(task):
        unused.setdefault(canonical(each.condition)[0], each)
    for each in given:
        unused.pop(canonical(each.condition)[0], None)
    chosen, left = list(given), alarms(given)
    rows = [("at the start", show_set(each.text for each in chosen), str(left))]
    while left and unused and len(chosen) < MAX_PREDICATES:
        counts = {form: alarms([*chosen, each]) for form, each in unused.items()}
        best = min(counts, key=counts.__getitem__)
        chosen, left = [*chosen, unused.pop(best)], counts[best]
        rows.append((f"add {chosen[-1].text}", show_set(each.text for each in chosen), str(left)))
    for useless in chosen[len(given) :]:
        if alarms(fewer := [each for each in chosen if each is not useless]) <= left:
            chosen = fewer
            rows.append((f"drop {useless.text}", show_set(each.text for each in chosen), str(left)))
    task.result.tables.append(Table("refinement", "Refinement", ("step", "predicates", "alarms"), rows))
    task.result.data["refinement"] = [{"step": step, "alarms": int(count)} for step, _, count in rows]
    if left:
        task.note("The refinement gave up: no further condition of the program that it tried removes an alarm.")
    return chosen


def solve_by_paths(task: Task, shape: type[FlowAnalysis[Any]]) -> Solution[Any]:
    """The solution is joined over path contexts, and each point also has them one by one."""
    if task.options.context != "intra" or task.options.over_paths or task.options.transform:
        raise Refusal("path contexts do not go with --context, --over-paths or --transform")
    predicates = given_predicates(task)
    predicates = _refined(task, shape, predicates) if task.options.refine else predicates
    by_path, solution, result = _solved(task, shape, predicates), Solution[Any](), task.result
    for node in task.nodes:
        analysis = by_path.analyses[node.function]
        assert isinstance(analysis, PathSensitive)
        inner = solution.analyses[node.function] = analysis.inner
        for side in ("before", "after", "joined"):
            if states := getattr(by_path, side).get(node):
                getattr(solution, side)[node] = reduce(inner.states.join, states.values())
        sides = by_path.before.get(node, {}), by_path.after.get(node, {})
        contexts = [
            (analysis.label(path), *(inner.show_state(side[path]) if path in side else None for side in sides))
            for path in analysis.paths
            if analysis.predicates and any(path in side for side in sides)
        ]
        before, after = (inner.show_state(s[node]) if node in s else None for s in (solution.before, solution.after))
        result.points[task.ids[node]] = StatesAround(before, after, contexts)  # type: ignore[arg-type]
    describe(task, solution.analyses)
    forms = {"lattice": "Paths → lift({})", "height": "{}, and 1 for lift, in each context"}
    result.about = [(key, forms.get(key, "{}").format(text)) for key, text in result.about]
    result.data["predicates"] = [each.text for each in predicates]
    return solution
