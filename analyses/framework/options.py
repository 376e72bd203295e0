"""The choices that a user can make about a run. The command line and the editor both read them from here."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from analyses.solvers.fixed_point import SOLVERS

TABULATION = "tabulation"
"""The solver of IFDS and IDE problems, unless one of the five is chosen."""
OWN = "own"
"""The solver, or the contexts, that a user's analysis defines."""


class Refusal(Exception):
    """The options do not fit the analysis or the program. The message says why."""


@dataclass(frozen=True, slots=True)
class Options:
    """Each field is the flag of the same name, and `OPTIONS` says what it means."""

    function: str | None = None
    solver: str = "worklist"
    context: str = "intra"
    assertions: bool = False
    widening: str = "standard"
    thresholds: tuple[int, ...] | None = None
    narrowing: int = 0
    rounds: int | None = None
    k: int = 0
    flag: str = "flag"
    open: str = "open"
    close: str = "close"
    sources: str = "input"
    sinks: str = "output"
    checks: str = ""
    secrets: str = "secret"
    automaton: str = "closed -open-> opened, opened -close-> closed, end closed"
    demand: str | None = None
    line: int | None = None
    column: int | None = None
    forward: bool = False
    predicates: str = ""
    refine: bool = False
    bound: int | None = None
    records: str = "absent"
    passes: str = "constant, strongly-live, unused"
    m: int = 0
    signs: bool = False
    over_paths: bool = False
    galois: bool = False
    traces: bool = False
    collecting: bool = False
    runs: int = 20
    input: tuple[int, ...] | None = None
    step: int | None = None
    trace: bool = False
    equations: bool = False
    lattice: bool = False
    transform: bool = False
    view: str | None = None

    def names(self, option: str) -> frozenset[str]:
        """The names in the text of an option, such as the functions that it lists."""
        return frozenset(re.findall(r"\w+", getattr(self, option)))


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


class Option(NamedTuple):
    name: str
    kind: Literal["switch", "choice", "count", "name", "integers"]
    help: str
    choices: Sequence[str] = ()
    """For `context`, these are only suggestions: a call string may have any length."""
    shows: bool = False
    """It selects what is shown, and does not change the answer."""

    def read(self, given: object) -> object:
        """The value for `Options`, from a flag's text or from JSON. Raises `Refusal`."""
        if self.kind == "switch":
            fits, wanted = isinstance(given, bool), "true or false"
        elif self.kind == "count":
            if re.fullmatch(r"[0-9]{1,18}", str(given)):
                return int(str(given))
            fits, wanted = False, "a whole number from 0, of at most 18 digits"
        elif self.kind == "integers":
            words = map(str, given) if isinstance(given, list | tuple) else re.findall(r"[^\s,{}]+", str(given))
            finite = [word for word in words if word.lstrip("+-") not in ("∞", "inf", "none", "∅")]
            if all(re.fullmatch(r"[-+]?[0-9]{1,300}", word) for word in finite):
                return tuple(map(int, finite))
            fits, wanted = False, "a list of integers, as in 0,1,10, or none"
        elif self.name == "context":
            fits = bool(re.fullmatch(r"intra|insensitive|functional|own|call-string:[0-9]{1,18}", str(given)))
            wanted = "intra, insensitive, functional or call-string:K, as in call-string:1"
        elif self.kind == "choice":
            fits, wanted = given in self.choices, f"one of {', '.join(self.choices)}"
        else:
            fits, wanted = isinstance(given, str), "a name"
        if not fits:
            raise Refusal(f"{flag_of(self.name)}: {given!r} is not {wanted}")
        return given


_CONTEXTS = ("intra", "insensitive", "call-string:1", "call-string:2", "call-string:3", "functional", OWN)

OPTIONS = {
    option.name: option
    for option in (
        Option("function", "name", "show this function alone", shows=True),
        Option("solver", "choice", "the fixed-point algorithm", (*SOLVERS, TABULATION, OWN)),
        Option("context", "choice", "follow calls: intra, insensitive, call-string:K or functional", _CONTEXTS),
        Option("assertions", "switch", "assert each branch's condition: control sensitivity"),
        Option(
            "widening",
            "choice",
            "standard: ∇ at loop heads; everywhere: ∇ at every node; simple: ω at every node; or none",
            ("standard", "everywhere", "simple", "none"),
        ),
        Option("thresholds", "integers", "the set B of the widening, if not the program's constants; it may be none"),
        Option("narrowing", "count", "rounds of narrowing"),
        Option("rounds", "count", "stop the solver after this many rounds, and show how far it got"),
        Option("k", "count", "the length of k-CFA's call strings"),
        Option("flag", "name", "the flag variable"),
        Option("open", "name", "the function that opens the file"),
        Option("close", "name", "the function that closes the file"),
        Option("sources", "name", "what gives tainted values: input, or functions, with commas between"),
        Option("sinks", "name", "what must not get a tainted value: output, or functions"),
        Option("checks", "name", "the functions whose results are clean"),
        Option("secrets", "name", "the functions whose results are secret, or input"),
        Option("automaton", "name", "the allowed calls, from the first state; `end` lists where a run may end"),
        Option("demand", "name", "ask on demand whether this one fact holds before --line"),
        Option("line", "count", "the line to ask about, if not the result of main"),
        Option("column", "count", "with --line, the one statement that starts there"),
        Option("forward", "switch", "what the line may affect, and not what may affect it"),
        Option("predicates", "name", "path contexts: conditions to keep states apart by, with commas between"),
        Option("refine", "switch", "add the program's conditions to --predicates until no alarm is left"),
        Option("bound", "count", "with functional contexts: a function's further states share one context"),
        Option("records", "choice", "the type of a field that a record lacks: absent, or free", ("absent", "free")),
        Option("passes", "name", "the transformations to repeat, with commas between"),
        Option("m", "count", "the number of stack frames in m-CFA's contexts"),
        Option("signs", "switch", "track signs and truth values, and skip the branches that they rule out"),
        Option("over_paths", "switch", "set the join over all paths beside the fixed point"),
        Option("galois", "switch", "show α and γ, their laws, and the optimal operators"),
        Option("traces", "switch", "show each run as a sequence of nodes and states"),
        Option("collecting", "switch", "set the answer beside the abstraction of real runs"),
        Option("runs", "count", "how many real runs to make, on seeded inputs"),
        Option("input", "integers", "make one real run, on this input"),
        Option("step", "count", "show the solver's state after this many steps", shows=True),
        Option("trace", "switch", "show each step of the solver, and why", shows=True),
        Option("equations", "switch", "show the constraints", shows=True),
        Option("lattice", "switch", "show a finite lattice's order and operator tables", shows=True),
        Option("transform", "switch", "print the program as optimised with this analysis", shows=True),
        Option("view", "name", "the graph to draw", shows=True),
    )
}
