"""Hands an analysis to the solver for its shape."""

from typing import Any

from analyses.framework.options import TABULATION
from analyses.framework.shapes.analysis import Analysis, ConstraintAnalysis, prepared, record_findings
from analyses.framework.shapes.dataflow import FlowAnalysis, defines
from analyses.framework.shapes.distributive import IdeAnalysis, IfdsAnalysis
from analyses.framework.shapes.subsets import SubsetAnalysis
from analyses.framework.shapes.unification import UnificationAnalysis
from analyses.framework.shapes.values import ValueAnalysis
from analyses.framework.solving.contexts import solve_program
from analyses.framework.solving.dataflow import Solution, solve_each
from analyses.framework.solving.description import describe
from analyses.framework.solving.exploded import Exploded
from analyses.framework.solving.ide import IdeSolution, solve_ide
from analyses.framework.solving.ifds import Tabulation, solve_ifds
from analyses.framework.solving.path_contexts import solve_by_paths
from analyses.framework.solving.whole_states import whole_states
from analyses.framework.task import Feature, Task

Solved = Solution[Any] | Exploded | ConstraintAnalysis

SHAPES = FlowAnalysis, IfdsAnalysis, IdeAnalysis, SubsetAnalysis, UnificationAnalysis

_VALUE_NOTES = {
    Feature.POINTERS: "A pointer and what is read through one are ⊤. A store joins its value into each variable that "
    "Andersen's analysis says it may reach, and a call sets those that it may write to ⊤.",
    Feature.RECORDS: "A record and its fields are ⊤.",
}
_INTRA_NOTES = {
    Feature.PARAMETERS: "Each function is analysed on its own, with ⊤ for its parameters.",
    Feature.CALLS: "The result of a call is ⊤. Use --context to follow calls.",
}


def solve(task: Task, shape: type[Analysis]) -> Solved:
    task.note_features(shape.notes)
    if issubclass(shape, FlowAnalysis):
        return _solve_flow(task, shape)
    if issubclass(shape, ConstraintAnalysis):
        return _solve_constraints(task, shape)
    assert issubclass(shape, IfdsAnalysis | IdeAnalysis)
    if task.options.solver != TABULATION:
        icfg = task.icfg()
        problem = Tabulation(task, icfg, shape) if issubclass(shape, IfdsAnalysis) else IdeSolution(task, icfg, shape)
        solution = solve_program(task, whole_states(problem), icfg)
        describe(task, solution.analyses)
        return solution
    run = solve_ifds(task, shape) if issubclass(shape, IfdsAnalysis) else solve_ide(task, shape)
    if task.options.view == "exploded":
        task.result.diagram = run.diagram()
    return run


def _solve_flow(task: Task, shape: type[FlowAnalysis[Any]]) -> Solution[Any]:
    options, intra = task.options, task.options.context == "intra"
    if issubclass(shape, ValueAnalysis):
        task.note_features(_VALUE_NOTES | (_INTRA_NOTES if intra else {}))
        if not options.assertions:
            task.note_features({Feature.ASSERT: "`assert` has no effect without --assertions."})
    elif not intra and not defines(shape, "enter"):
        task.note("The analysis defines no `enter` and `resume`, so each call starts from its `boundary`.")
    assertions = options.assertions or defines(shape, "assume")
    if options.predicates.strip() or options.refine:
        return solve_by_paths(task, shape)
    if intra:
        solution = solve_each(task, shape, assertions=assertions)
    else:
        solution = solve_program(task, shape, task.icfg(assertions=assertions))
    describe(task, solution.analyses)
    return solution


def _solve_constraints(task: Task, shape: type[ConstraintAnalysis]) -> ConstraintAnalysis:
    task.list_nodes()
    analysis, result = prepared(shape(task, task.nodes)), task.result
    if isinstance(analysis, SubsetAnalysis):
        with analysis.system.trace.solving():
            analysis.start()
            task.at = None
            analysis.system.solve()
        analysis.system.report()
        result.solution = {name: sorted(map(str, tokens)) for name, tokens in analysis.solution().items()}
    elif isinstance(analysis, UnificationAnalysis):
        with analysis.unifier.trace.solving():
            analysis.start()
            task.at = None
        analysis.check_unequal()
        analysis.unifier.report()
        solution = {} if result.failed else analysis.solution()
        result.single_valued = all(isinstance(value, str) for value in solution.values())
        result.solution = {name: [v] if isinstance(v, str) else sorted(map(str, v)) for name, v in solution.items()}
    task.budget.spend(4 * sum(map(len, (result.solution or {}).values())))
    for node in () if task.exhausted or result.failed else task.nodes:
        task.at = node, None
        record_findings(task, node, analysis.findings(node))
    return analysis
