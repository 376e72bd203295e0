"""Negates a branch condition with z3, or proves that impossible. Importing this module needs the extra `smt`."""

from typing import NamedTuple

from analyses.witness import budgets
from analyses.witness.local_search import Changes
from analyses.witness.tracing import INPUT, Decision, SymbolicNumber, positions
from analyses.witness.z3_library import import_z3

z3 = import_z3()

# SMT-LIB's own division leaves no negative remainder, whereas TIP's truncates toward zero.
_PRELUDE = """
(define-fun quotient ((a Int) (b Int)) Int (ite (>= a 0) (div a b) (- (div (- a) b))))
(define-fun remainder ((a Int) (b Int)) Int (ite (>= a 0) (mod a b) (- (mod (- a) b))))
"""
_FORMS = {
    "/": "(quotient {} {})",
    "%": "(remainder {} {})",
    "==": "(ite (= {} {}) 1 0)",
    "!=": "(ite (= {} {}) 0 1)",
    **{symbol: f"({symbol} {{}} {{}})" for symbol in ("+", "-", "*")},
    **{symbol: f"(ite ({symbol} {{}} {{}}) 1 0)" for symbol in (">", "<", ">=", "<=")},
}
_BACKSTOP_MILLISECONDS = 2_000
"""Parts of z3's non-linear arithmetic do not count their work."""


class SolverReply(NamedTuple):
    changes: Changes | None = None
    impossible: bool = False


class Solver:
    def __init__(self) -> None:
        # A context of our own: z3's are not thread-safe, and what one has seen before affects its answers.
        self._context = z3.Context()
        if hasattr(z3, "Z3_enable_concurrent_dec_ref"):
            z3.Z3_enable_concurrent_dec_ref(self._context.ref())
        self._answers: dict[str, SolverReply] = {}
        self._units = 0

    def negate(self, decisions: list[Decision]) -> SolverReply:
        """Asks for inputs that make the last of `decisions` go the other way, and the others as before."""
        script = _Script(decisions)
        if script.text not in self._answers:
            spent = len(self._answers) >= budgets.SOLVER_QUERIES or self._units >= budgets.SOLVER_TOTAL_UNITS
            if spent or script.degree > budgets.SOLVER_DEGREE:
                return SolverReply()
            self._answers[script.text] = self._ask(script)
        return self._answers[script.text]

    def _ask(self, script: "_Script") -> SolverReply:
        solver = z3.SimpleSolver(ctx=self._context)
        solver.set(rlimit=budgets.SOLVER_QUERY_UNITS, timeout=_BACKSTOP_MILLISECONDS, ctrl_c=False)
        solver.from_string(script.text)
        result = solver.check()
        statistics = solver.statistics()
        self._units = statistics.get_key_value("rlimit count")  # z3 counts over all questions.
        if result == z3.unknown and solver.reason_unknown() == "timeout":
            self._units = budgets.SOLVER_TOTAL_UNITS
        if result != z3.sat:
            return SolverReply(impossible=result == z3.unsat)
        model = solver.model()
        digits = {
            position: model.eval(z3.Int(f"x{position}", self._context), model_completion=True).as_string()
            for position in script.positions
        }
        if any(len(text) > budgets.DIGITS for text in digits.values()):
            return SolverReply()
        return SolverReply({position: int(text) for position, text in digits.items()})


class _Script:
    """The question in SMT-LIB."""

    def __init__(self, decisions: list[Decision]) -> None:
        self._names: dict[int, tuple[str, int]] = {}
        self._lines: list[str] = []
        self.degree = sources = 0
        for index, (branch, term) in enumerate(decisions, 1):
            holds = branch.holds != (index == len(decisions))
            self._lines.append(f"(assert ({'distinct' if holds else '='} {self._name(term)[0]} 0))")
            sources |= term.sources
        self.positions = positions(sources)
        declarations = [f"(declare-const x{position} Int)" for position in self.positions]
        self.text = "\n".join([_PRELUDE, *declarations, *self._lines])

    def _name(self, number: int) -> tuple[str, int]:
        """What stands for a number, and its degree as a polynomial."""
        if not isinstance(number, SymbolicNumber):
            return str(number) if number >= 0 else f"(- {-number})", 0
        if number.symbol == INPUT:
            return f"x{number.left}", 1
        if id(number) not in self._names:
            (left, left_degree), (right, right_degree) = self._name(number.left), self._name(number.right)
            degree = left_degree + right_degree if number.symbol in "*/%" else max(left_degree, right_degree)
            self.degree = max(self.degree, degree)
            name = f"t{len(self._names)}"
            self._names[id(number)] = name, degree
            self._lines.append(f"(define-fun {name} () Int {_FORMS[number.symbol].format(left, right)})")
        return self._names[id(number)]
