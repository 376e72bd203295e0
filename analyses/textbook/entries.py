"""An analysis as users choose it: its names, its options and its views."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Literal

from analyses.framework.options import OPTIONS, OWN, TABULATION, Options, Refusal, flag_of
from analyses.framework.shapes.analysis import Analysis, ConstraintAnalysis
from analyses.framework.shapes.dataflow import FlowAnalysis, defines, has_hook
from analyses.framework.shapes.distributive import DistributiveAnalysis, IfdsAnalysis
from analyses.framework.shapes.subsets import SubsetAnalysis
from analyses.framework.shapes.unification import UnificationAnalysis
from analyses.framework.shapes.values import ValueAnalysis
from analyses.framework.solving import demand, dispatch, over_paths
from analyses.framework.solving.dataflow import Solution
from analyses.framework.task import Task
from analyses.textbook import collecting, galois

Report = Callable[[Task, Any], None]
"""Adds to the result, given what `dispatch.solve` returned."""

TRACED = ("step", "trace", "equations", "view")
SOLVED = ("solver", "rounds", "function", *TRACED)
ANY_DATAFLOW = ("predicates", "refine", "bound", "over_paths")
_HOOKS = {"solver": "solve", "context": "context"}
_UNTIL_STABLE = 1_000
_VIEWS: dict[type[Analysis], tuple[str, ...]] = {
    FlowAnalysis: ("cfg", "lattice"),
    DistributiveAnalysis: ("icfg", "exploded"),
    SubsetAnalysis: ("constraints", "cfg"),
    UnificationAnalysis: ("union-find",),
}


@dataclass(frozen=True, eq=False)
class Entry:
    name: str
    title: str
    summary: str
    run: Callable[[Task], object]
    options: tuple[str, ...]
    """The keys of `OPTIONS` that apply."""
    views: tuple[str, ...]
    """The graphs that it can draw, the default first."""
    citation: str = ""
    section: str = ""
    """Its number in the edition of the book whose chapter 9 is pointer analysis. Only JSON has it."""
    aliases: tuple[str, ...] = ()
    inline: bool = True
    """Whether it has states that an editor can show beside the code."""
    language: Literal["tip", "fun"] = "tip"
    analysis: type[Analysis] | None = None
    """Its class, if it is written against the API."""
    path: str | None = None
    """The file of a user's analysis."""
    line: int = 1
    rewrites: bool = False
    """Its answer is a program."""
    takes_globals: bool = False

    @property
    def builtins(self) -> Sequence[str]:
        return self.analysis.builtins if self.analysis else ()

    @property
    def is_distributive(self) -> bool:
        return self.analysis is not None and issubclass(self.analysis, DistributiveAnalysis)

    @cached_property
    def defaults(self) -> Options:
        """What a user's analysis defines for itself is used unless a flag says otherwise."""
        if self.is_distributive:
            return Options(solver=TABULATION, context="functional")
        own: dict[str, Any] = {option: OWN for option in _HOOKS if self._has_own(option)}
        narrows = self.analysis and "narrowing" in self.options and has_hook(self.analysis, "narrow")
        return Options(**own, narrowing=_UNTIL_STABLE if narrows else 0)

    def _has_own(self, option: str) -> bool:
        return self.analysis is not None and option in _HOOKS and has_hook(self.analysis, _HOOKS[option])

    def choices(self, option: str) -> Sequence[str]:
        lacking = ["intra" if self.is_distributive else TABULATION]
        lacking += [] if self._has_own(option) else [OWN]
        lacking += [] if self.analysis and defines(self.analysis, "coarsen") else ["simple"]
        return self.views if option == "view" else [each for each in OPTIONS[option].choices if each not in lacking]

    def _lacks(self, option: str, value: object) -> bool:
        """Whether `value` is a choice that only other analyses have."""
        return value not in self.choices(option) and (option == "view" or value in OPTIONS[option].choices)

    def applicable(self, given: Mapping[str, object]) -> dict[str, object]:
        """Without the flags that are for other analyses. In an editor they stay when the analysis changes."""
        taken = {name: value for name, value in given.items() if name in self.options and value is not None}
        return {name: value for name, value in taken.items() if name == "view" or not self._lacks(name, value)}

    def read_options(self, given: Mapping[str, object]) -> Options:
        """From the texts of flags, or from JSON. Raises `Refusal`."""
        values: dict[str, Any] = {}
        for name, value in given.items():
            if name not in self.options:
                raise Refusal(f"{flag_of(name)} does not apply to {self.name}")
            if value is not None:
                values[name] = OPTIONS[name].read(value)
            if value is not None and self._lacks(name, value):
                raise Refusal(f"--{name} {value} does not apply to {self.name}: it has {', '.join(self.choices(name))}")
        if values.get("thresholds") is not None and values.get("widening") == "none":
            raise Refusal("--thresholds is for a widening, so it does not go with --widening none")
        options = replace(self.defaults, **values)
        if options.solver == TABULATION and options.context != "functional":
            if "solver" in values:
                raise Refusal("tabulation is the functional approach; another --context needs another --solver")
            options = replace(options, solver="worklist")
        if options.view == "exploded" and options.solver != TABULATION:
            raise Refusal("the exploded supergraph is tabulation's, so it goes with no --solver or --context")
        return options


def options_of(shape: type[Analysis]) -> tuple[str, ...]:
    """All that its shape and its methods allow."""
    if issubclass(shape, ConstraintAnalysis):
        return TRACED
    if not issubclass(shape, FlowAnalysis):
        on_demand = ("demand", "line") if issubclass(shape, IfdsAnalysis) else ()
        return "solver", "context", "function", "bound", "over_paths", *TRACED, *on_demand
    options = [*SOLVED, "lattice", "context", *ANY_DATAFLOW]
    options += ["assertions", "galois", "collecting", "runs", "input"] if issubclass(shape, ValueAnalysis) else []
    options += ["widening", "narrowing"] if defines(shape, "widen") else []
    return tuple(options)


def entry_for(
    shape: type[Analysis],
    *reports: Report,
    prepare: Callable[[Task], None] | None = None,
    transform: Report | None = None,
    more: Sequence[str] = (),
    without: Sequence[str] = (),
    view: str | None = None,
    **details: Any,
) -> Entry:
    """`more` and `without` are options, and `view` is a view of its own."""
    wanted = {*options_of(shape), *more, *(["transform"] if transform else [])} - {*without}
    wanted -= set() if "context" in wanted else {"bound"}
    views = next(views for base, views in _VIEWS.items() if issubclass(shape, base))
    return Entry(
        name=shape.name,
        title=str(vars(shape).get("title", shape.name)),
        run=partial(_run, shape, prepare, reports, transform),
        options=tuple(name for name in OPTIONS if name in wanted),
        views=(view, *views) if view else views,
        analysis=shape,
        **details,
    )


def _run(
    shape: type[Analysis],
    prepare: Callable[[Task], None] | None,
    reports: Sequence[Report],
    transform: Report | None,
    task: Task,
) -> dispatch.Solved:
    if prepare:
        prepare(task)
    solved = dispatch.solve(task, shape)
    for report in reports:
        report(task, solved)
    if task.options.collecting and isinstance(solved, Solution):
        collecting.set_beside(task, solved)
    if task.options.galois and isinstance(solved, Solution):
        galois.show(task, solved)
    if task.exhausted or task.result.stopped:
        return solved
    if task.options.over_paths:
        over_paths.set_beside(task, shape, solved)
    if task.options.demand is not None:
        demand.answer(task, solved)
    if task.options.transform and transform:
        transform(task, solved)
    return solved
