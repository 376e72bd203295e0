"""The table of analyses. The command line, the editor and the docs all read it."""

from collections.abc import Callable, ItemsView, Iterable, Iterator, Mapping, ValuesView
from dataclasses import replace
from functools import partial
from typing import Any

from analyses.framework.options import Refusal
from analyses.framework.results import show_set
from analyses.framework.solving.dataflow import Solution
from analyses.framework.task import Task
from analyses.textbook import call_graphs, collecting, normalize, reports, slicing, syntax_tree
from analyses.textbook.affine import Affine
from analyses.textbook.andersen import Andersen
from analyses.textbook.available import Available
from analyses.textbook.cfa import Cfa
from analyses.textbook.closure import rules as closure
from analyses.textbook.constant import Constant
from analyses.textbook.copy_constant import CopyConstant
from analyses.textbook.entries import SOLVED, TRACED, Entry, entry_for
from analyses.textbook.escape import Escape
from analyses.textbook.gen_kill import report as gen_kill
from analyses.textbook.information_flow import InformationFlow
from analyses.textbook.initialized import Initialized
from analyses.textbook.interval import Interval
from analyses.textbook.linear_constant import LinearConstant
from analyses.textbook.live import Live
from analyses.textbook.null import NullAnalysis
from analyses.textbook.path_problems import Distance, PathFunctions
from analyses.textbook.paths import PathAnalysis
from analyses.textbook.points_to import PointsTo
from analyses.textbook.reaching import Reaching
from analyses.textbook.sign import Sign
from analyses.textbook.sign_states import SignStates
from analyses.textbook.steensgaard import Steensgaard
from analyses.textbook.strongly_live import StronglyLive
from analyses.textbook.taint import Taint
from analyses.textbook.transforms import passes
from analyses.textbook.transforms.expressions import hoist, reuse_subexpressions
from analyses.textbook.transforms.values import fold_constants, remove_dead_assignments
from analyses.textbook.types import TypeAnalysis
from analyses.textbook.typestate import Typestate
from analyses.textbook.uninitialized import Uninitialized
from analyses.textbook.very_busy import VeryBusy

__all__ = ["ANALYSES", "Entry"]

_INTRA = ("context",)
_PATH_PROBLEM: dict[str, Any] = {"citation": "dataflow analysis as a path problem", "section": "Sharir–Pnueli"}
_REPLACEABLE = {
    "affine", "ast", "cha", "clone", "distance", "information-flow", "inline", "merge", "optimize", "path-functions",
    "rta", "sign-states", "slice", "strongly-live", "typestate",
}  # fmt: skip
"""Users' files may have had these names before the book's analyses did, so theirs come first."""


class Registry(Mapping[str, Entry]):
    """The book's analyses, and then the users'. One thread may read it while another replaces a file's analyses."""

    def __init__(self, built_in: Iterable[Entry]) -> None:
        self._built_in = {entry.name: entry for entry in built_in}
        self._entries = dict(self._built_in)
        self._aliases = {alias: entry for entry in self._entries.values() for alias in entry.aliases}

    def __getitem__(self, name: str) -> Entry:
        return self._entries.get(name) or self._aliases[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def values(self) -> ValuesView[Entry]:
        return self._entries.values()

    def items(self) -> ItemsView[str, Entry]:
        return self._entries.items()

    def is_reserved(self, name: str) -> bool:
        return name in self._aliases or (name in self._built_in and name not in _REPLACEABLE)

    def replace(self, path: str, entries: Iterable[Entry]) -> None:
        """Sets the analyses of one user's file."""
        kept = {name: entry for name, entry in self._entries.items() if entry.path != path}
        self._entries = self._built_in | kept | {entry.name: entry for entry in entries}


def _book(title: str, chapter: int, section: str, summary: str, *aliases: str) -> dict[str, Any]:
    """Editions number their sections differently, so an analysis is cited by title."""
    citation = f"“{title}”, chapter {chapter} of Static Program Analysis (12-chapter edition)"
    return {"citation": citation, "section": section, "summary": summary, "aliases": aliases}


def _distributive(section: str, summary: str, *aliases: str) -> dict[str, Any]:
    return _book("Distributive Analysis Frameworks", 9, section, summary, *aliases)


def _question(summary: str) -> dict[str, Any]:
    return _book("Introduction", 1, "1", summary)


def _call_graph(name: str, title: str, summary: str) -> Entry:
    cited = _book("Control Flow in Object Oriented Languages", 10, "8.4", summary)
    return Entry(name, title, run=call_graphs.run, options=("view",), views=("calls",), inline=False, **cited)


def _rewriting(name: str, title: str, run: Callable[[Task], None], cited: dict[str, Any], *options: str) -> Entry:
    return Entry(name, title, run=run, options=(*options, "view"), views=("cfg",), inline=False, rewrites=True, **cited)


def _prepare_paths(task: Task) -> None:
    options = task.options
    if options.open == options.close:
        raise Refusal("--open and --close name the same function")
    if not (options.predicates or options.refine) and not any(
        options.flag in unit.resolved.variables for unit in task.units
    ):
        raise Refusal(f"there is no variable `{options.flag}` in this file; name the flag with --flag")
    if options.function is None:
        task.shown = [unit for unit in task.units if unit.name not in (options.open, options.close)]


def _list_thresholds(task: Task, solution: Solution[Any]) -> None:
    if task.options.widening != "none":
        chosen = task.constants if task.options.thresholds is None else sorted({*task.options.thresholds})
        task.result.add_listing("thresholds", "Thresholds", ["B = " + show_set(["-∞", *map(str, chosen), "+∞"])])


_BUILT_IN = [
    entry_for(
        TypeAnalysis, reports.of_types, more=["records"], view="types",
        prepare=lambda task: task.refuse_arrays("the book's type analysis"),
        **_book("Type Constraints", 3, "3.2", "Which type has each variable and function?"),
    ),
    entry_for(Sign, **_book("Sign Analysis, Revisited", 5, "5.1", "Is a variable negative, zero or positive?")),
    entry_for(
        Constant, transform=fold_constants,
        **_book("Constant Propagation Analysis", 5, "5.2", "Has a variable one value in every run?", "constprop"),
    ),
    entry_for(
        Interval, _list_thresholds, more=["thresholds"],
        **_book("Interval Analysis", 6, "5.11", "Between which bounds does a variable lie?"),
    ),
    entry_for(
        Live, transform=remove_dead_assignments, without=_INTRA,
        **_book("Live Variables Analysis", 5, "5.4", "May a variable's value still be read?", "livevars"),
    ),
    entry_for(
        StronglyLive, transform=remove_dead_assignments, without=_INTRA,
        **_book("Live Variables Analysis", 5, "5.4", "May a variable's value still matter?"),
    ),
    entry_for(
        Available, transform=reuse_subexpressions, without=_INTRA,
        **_book("Available Expressions Analysis", 5, "5.5", "Has an expression's value been computed already?"),
    ),
    entry_for(
        VeryBusy, transform=hoist, without=_INTRA,
        **_book("Very Busy Expressions Analysis", 5, "5.6", "Will an expression's value be needed for sure?", "vbusy"),
    ),
    entry_for(
        Reaching, reports.def_use, without=_INTRA, view="def-use",
        **_book("Reaching Definitions Analysis", 5, "5.7", "Which assignments may have set the variables?"),
    ),
    entry_for(
        Initialized, without=_INTRA,
        **_book("Initialized Variables Analysis", 5, "5.9", "Has a variable been assigned on every path?"),
    ),
    entry_for(
        PathAnalysis, prepare=_prepare_paths, more=["flag", "open", "close"], without=_INTRA,
        **_book("Path Sensitivity", 7, "6.2", "Is the file open when it is closed, given a flag?"),
    ),
    entry_for(
        SignStates, without=_INTRA,
        **_book("Path Sensitivity", 7, "6.2", "Which signs may the variables have together?")
    ),
    entry_for(
        Affine, without=_INTRA, summary="Which linear equations hold between the variables?",
        citation="the affine relationships of Karr (1976)", section="Karr",
    ),
    entry_for(Distance, without=_INTRA, summary="How few statements lead to a node?", **_PATH_PROBLEM),
    entry_for(PathFunctions, without=_INTRA, summary="What do the paths to a node kill and generate?", **_PATH_PROBLEM),
    Entry(
        "gen-kill", "Gen/kill summaries for reaching definitions", "Which definitions reach a node, across calls?",
        gen_kill.run, SOLVED, ("icfg",), "the functional approach of Sharir and Pnueli (1981)", "Sharir–Pnueli",
    ),
    entry_for(Uninitialized, **_distributive("IFDS", "May a value come from a variable that has none?", "uninitvars")),
    entry_for(
        Taint, more=["sources", "sinks", "checks"], **_distributive("IFDS", "May a value from `input` reach `output`?")
    ),
    entry_for(CopyConstant, **_distributive("IDE", "Which variables are copies of a constant?", "copyconstprop")),
    entry_for(LinearConstant, **_distributive("IDE", "Which variables are linear in a constant?")),
    entry_for(
        Cfa, reports.call_graph, more=["k"], view="calls",
        **_book("Control Flow Analysis", 10, "8.3", "Which functions may each call reach?"),
    ),
    _call_graph("cha", "Class hierarchy analysis", "Which functions have the type that a call needs?"),
    _call_graph("rta", "Rapid type analysis", "Which of those does reachable code use as values?"),
    Entry(
        "closure", "Closure analysis", run=closure.run, options=("k", "m", "signs", *TRACED), views=("constraints",),
        inline=False, language="fun",
        **_book("Closure Analysis for the λ-calculus", 10, "8.1", "To which closures may a λ-term evaluate?"),
    ),
    entry_for(
        Andersen, reports.of_andersen, view="points-to",
        **_book("Andersen's Algorithm", 11, "9.2", "To which cells may a pointer point, by subsets?"),
    ),
    entry_for(
        Steensgaard, reports.of_steensgaard, view="points-to",
        **_book("Steensgaard's Algorithm", 11, "9.3", "To which cells may a pointer point, by unification?"),
    ),
    entry_for(
        PointsTo, reports.at_exits, without=_INTRA, view="points-to",
        **_book("Flow-Sensitive Points-To Analysis", 11, "9.6", "To which cells may a pointer point, at each node?"),
    ),
    entry_for(NullAnalysis, without=_INTRA, **_book("Null Pointer Analysis", 11, "9.5", "May a pointer be null?")),
    entry_for(
        Escape, reports.of_memory, view="points-to",
        **_book("Escape Analysis", 11, "9.7", "May a pointer to a variable outlive its call?"),
    ),
    Entry(
        "slice", "Program slice", run=slicing.run, options=("line", "column", "forward", "view"), views=("cfg",),
        inline=False, **_question("What may affect a statement, and what may it affect?"),
    ),
    entry_for(InformationFlow, more=["secrets"], **_question("May an output depend on `secret()`?")),
    entry_for(Typestate, more=["automaton"], **_question("Do the calls come in an order that an automaton allows?")),
    Entry(
        "collecting", "Collecting semantics", run=collecting.run, views=("cfg",),
        options=("function", "traces", "runs", "input", "view"),
        **_book("Abstract Interpretation", 12, "Cousot–Cousot", "Which states do real runs reach?"),
    ),
    Entry(
        "cfg", "Control-flow graphs", run=lambda task: task.cfgs(assertions=task.options.assertions),
        options=("function", "assertions", "view"), views=("cfg",), inline=False,
        **_book("Control Flow Graphs", 2, "2.5", "In which orders may a function's statements run?"),
    ),
    Entry(
        "icfg", "Interprocedural control-flow graph", run=lambda task: task.icfg(assertions=task.options.assertions),
        options=("assertions", "view"), views=("icfg",), inline=False,
        **_book("Interprocedural Control Flow Graphs", 8, "7.1", "How do calls and returns join the functions?"),
    ),
    Entry(
        "ast", "Abstract syntax trees", run=syntax_tree.run, options=("function", "view"), views=("tree",),
        inline=False, **_book("Abstract Syntax Trees", 2, "2.4", "How is a function built from its parts?"),
    ),
    _rewriting(
        "normalize", "The normalized program", normalize.run,
        _book("Normalization", 2, "2.3", "What is the program without nested expressions?"),
    ),
    _rewriting(
        "optimize", "The optimised program", passes.run_chain,
        _book("Constant Propagation Analysis", 5, "5.2", "What is left when transformations are repeated?"), "passes",
    ),
    _rewriting(
        "merge", "Merged variables", partial(passes.run_one, "merge"),
        _book("Live Variables Analysis", 5, "5.4", "Which variables are never live together, and can be one?"),
    ),
    _rewriting(
        "clone", "Cloned functions", partial(passes.run_one, "clone"),
        _book("Context Sensitivity", 8, "7.2", "What is the program with a copy of the callee for each call?"),
    ),
    _rewriting(
        "inline", "Inlined functions", partial(passes.run_one, "inline"),
        _book("Context Sensitivity", 8, "7.2", "What is the program with the callee's body in place of each call?"),
    ),
]  # fmt: skip

_TAKING_GLOBALS = {
    "sign", "constant", "interval", "live", "available", "very-busy", "reaching", "affine", "uninitialized", "taint",
    "copy-constant", "linear-constant", "types", "cfg", "icfg",
}  # fmt: skip

ANALYSES = Registry(replace(entry, takes_globals=entry.name in _TAKING_GLOBALS) for entry in _BUILT_IN)
