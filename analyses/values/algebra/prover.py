"""Symbolic execution, cut at loops and recursive calls by the candidates that prove inductive (Houdini).

A pass assumes all candidates, and drops each that a path to its cut does not establish. One that drops none is a proof.
"""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from itertools import count
from typing import NamedTuple, assert_never

from analyses.limits import MAX_DEGREE
from analyses.semantics.core import expressions as ex
from analyses.semantics.core import statements as st
from analyses.semantics.core.expressions import OPERATORS
from analyses.values.algebra.candidates import Candidate, Multiple, guess, stated, written_in
from analyses.values.algebra.formulas import Atom, Conjunction, Effort, compared
from analyses.values.algebra.polynomials import ONE, ZERO, Polynomial, PolynomialTooLarge, divides, number, symbol
from analyses.values.algebra.premises import Outcome, Premises, frame_size, index_of, parameters, rounds_index
from analyses.values.algebra.samples import ENTRY, EXIT, Cut, Sample, sample
from analyses.values.code import Code
from analyses.values.precision import FEW, MAX_CASES


class Path(NamedTuple):
    """The runs that take one way through the code. A value that is no integer is a symbol as well."""

    frame: tuple[Polynomial, ...]
    formula: Conjunction
    powers: tuple[tuple[Polynomial, int], ...] = ()
    """Symbols, each with the number that it is a power of."""

    def given(self, formula: Conjunction | None) -> list["Path"]:
        return [self._replace(formula=formula)] if formula else []

    def assigned(self, index: int, value: Polynomial) -> "Path":
        return self._replace(frame=(*self.frame[:index], value, *self.frame[index + 1 :]))

    def assume(self, atoms: Sequence[Atom]) -> list["Path"]:
        """The symbols of the atoms are indices into the frame, as in the next."""
        found = []
        for atom in atoms:
            with suppress(PolynomialTooLarge):
                found.append(Atom(atom.polynomial.substituted(self.frame.__getitem__), atom.symbol))
        return self.given(self.formula.assume(*found))

    def assume_multiple(self, multiple: Multiple, factor: Polynomial) -> list["Path"]:
        """`factor` is a new symbol. A power is 1, or else the ratio times a power."""
        value, base = self.frame[multiple.variable], multiple.base.substituted(self.frame.__getitem__)
        if multiple.ratio is None:
            return self.given(self.formula.assume(Atom(value - base * factor)))
        higher = self.formula.assume(Atom(value - base * factor.scaled(multiple.ratio)), Atom(factor - ONE, ">="))
        powers = (*self.powers, (factor, multiple.ratio))
        return self.given(self.formula.assume(Atom(value - base))) + self._replace(powers=powers).given(higher)

    def satisfies(self, candidate: Candidate) -> bool:
        try:
            if isinstance(candidate, Atom):
                value = candidate.polynomial.substituted(self.frame.__getitem__)
                return self.formula.implies(Atom(value, candidate.symbol))
            if (known := self.formula.saturated) is None:
                return True
            value = known.expanded(self.frame[candidate.variable])
            base = known.expanded(candidate.base.substituted(self.frame.__getitem__))
            if candidate.ratio is None:
                factor = base.terms[base.leading] if len(base.terms) == 1 else 0
                return bool(factor) and all(
                    a % factor == 0 and divides(base.leading, m) for m, a in value.terms.items()
                )
            powers = [ONE, *[power for power, ratio in self.powers if ratio == candidate.ratio]]
            return any(
                not known.reduced(value - (base * power).scaled(candidate.ratio**exponent))
                for power in powers
                for exponent in range(FEW)
            )
        except PolynomialTooLarge:
            return False


class InvariantProver:
    """For all calls of `root` that the premises cover. Raises `OutOfSteps` if the effort is not enough."""

    def __init__(self, premises: Premises, root: Code, effort: Effort, all_variables: bool = False) -> None:
        self._premises, self._root, self._effort, self._all_variables = premises, root, effort, all_variables
        self._symbols = count()
        self._invariants: dict[Cut, list[Candidate]] = {}
        self._applications: dict[tuple[Polynomial | str, ...], Polynomial] = {}
        """A length by its array, a quotient by its operands, and a field by its record and its name."""
        self._has_dropped = True
        while self._has_dropped:
            self._has_dropped = False
            self.possible: set[Outcome] = set()
            """The goals that it has not ruled out."""
            self.unmet = set(premises.assumed)
            """An assumption that no path gets to is not to blame."""
            self.skipped: set[str] = set()
            """The functions that have calls which it has not followed."""
            self.paths: defaultdict[tuple[int, bool], list[Path]] = defaultdict(list)
            """Those before each point of the root, and after it."""
            self._recursive: list[Code] = []
            self._body(root, self._unknown(root, Conjunction(effort)))
            for code in self._recursive:
                starts = self._assume(code, ENTRY, self._unknown(code, Conjunction(effort)))
                self._establish(code, EXIT, self._body(code, starts))

    def equalities(self, code: Code) -> list[Atom]:
        """Those that are worth trying anywhere in the function."""
        found = [x for (name, _), each in self._invariants.items() if name == code.name for x in each]
        return [x for x in dict.fromkeys([*found, *stated(code)]) if isinstance(x, Atom) and x.symbol == "=="]

    @cached_property
    def _samples(self) -> dict[Cut, list[Sample]]:
        return sample(self._premises, self._root, self._effort)

    def _fresh(self) -> Polynomial:
        return symbol(next(self._symbols))

    def _unknown(self, code: Code, formula: Conjunction, arguments: Sequence[Polynomial] = ()) -> list[Path]:
        """At the start of a call."""
        frame = [self._fresh() for _ in range(frame_size(code.body))]
        self._effort.spend(len(frame))
        for position, index, first in parameters(code.body):
            frame[index] = frame[first] = arguments[position] if arguments else frame[index]
        return [Path(tuple(frame), formula)]

    def _informed(self, code: Code, point: int, paths: list[Path], has_returned: bool = False) -> list[Path]:
        """With what the polyhedra know."""
        atoms = self._premises.linear(code.name, point, self._effort, has_returned) if paths else []
        return [new for old in paths for new in old.assume(atoms)]

    def _candidates(self, code: Code, cut: int) -> list[Candidate]:
        if (key := (code.name, cut)) not in self._invariants:
            self._invariants[key] = guess(
                self._premises, code, cut, self._samples.get(key, []), self._all_variables, self._effort
            )
        return self._invariants[key]

    def _establish(self, code: Code, cut: int, paths: list[Path]) -> None:
        candidates = self._candidates(code, cut)
        self._invariants[code.name, cut] = kept = [x for x in candidates if all(path.satisfies(x) for path in paths)]
        self._has_dropped |= len(kept) < len(candidates)

    def _assume(self, code: Code, cut: int, paths: list[Path]) -> list[Path]:
        candidates = self._candidates(code, cut)
        for each in [each for each in candidates if isinstance(each, Multiple)]:
            paths = [new for old in paths for new in old.assume_multiple(each, self._fresh())]
        return [new for old in paths for new in old.assume([each for each in candidates if isinstance(each, Atom)])]

    def _body(self, code: Code, paths: list[Path]) -> list[Path]:
        exits: list[Path] = []
        self._run(code, code.body.instructions, self._informed(code, 0, paths), exits)
        return exits

    def _run(self, code: Code, block: list[st.Instruction], paths: list[Path], exits: list[Path]) -> list[Path]:
        for each in block:
            if not paths or not self._premises.reaches(code.name, each.index):
                return []
            if len(paths) > (MAX_CASES // 2 if isinstance(each, st.Loop) else 2 * MAX_CASES):
                paths = self._informed(code, each.index, self._joined(code, paths))
            self._effort.spend(len(paths) * (FEW + code.live.sizes[each.index] + len(code.body.slots) // MAX_CASES))
            self.paths[each.index, False] += paths if code is self._root else []
            paths = self._execute(code, each, paths, exits)
            self.paths[each.index, True] += paths if code is self._root else []
        return paths

    def _execute(self, code: Code, each: st.Instruction, paths: list[Path], exits: list[Path]) -> list[Path]:
        match each:
            case st.Move() if not each.target.path:
                return [x.assigned(index_of(each.target), v) for old in paths for x, v in self._values(each.value, old)]
            case st.Invoke():
                return [new for old in paths for new in self._call(code, each, old)]
            case st.Move() | st.ReadInput() | st.Allocate() | st.AllocateArray() | st.ReadElement() | st.CountCells():
                return [path.assigned(index_of(each.target), self._fresh()) for path in paths]
            case st.Check(obligation=st.Nonzero(value=condition)):
                self._outcome(code, each.index, condition, False, paths, is_needed=False)
                # After a check that always fails, go on as the engine does, lest all that follows count as proved.
                return self._outcome(code, each.index, condition, True, paths) or paths
            case st.Check(obligation=st.Unreached()):
                return []
            case st.Havoc():
                self.skipped |= self._premises.reached_from(code.name, each.index)
                return paths
            case st.Check() | st.Store() | st.Print() | st.Skip():
                return paths
            case st.Leave():
                self._outcome(code, each.index, ex.Constant(1), True, paths, is_needed=False)
                exits += [x.assigned(len(x.frame) - 1, v) for old in paths for x, v in self._values(each.value, old)]
                return []
            case st.Conditional():
                holding, failing = [self._outcome(code, each.index, each.condition, x, paths) for x in (True, False)]
                return self._run(code, each.then, holding, exits) + self._run(code, each.otherwise, failing, exits)
            case st.Loop():
                return self._loop(code, each, paths, exits)
        assert_never(each)

    def _loop(self, code: Code, loop: st.Loop, paths: list[Path], exits: list[Path]) -> list[Path]:
        """A run leaves at once, or after a round that starts anywhere in the invariant. So its last test is known."""

        def tested(paths: list[Path], truth: bool) -> list[Path]:
            paths = self._run(code, loop.head, paths, exits)
            self.paths[loop.test.index, False] += paths if code is self._root else []
            return self._outcome(code, loop.test.index, loop.test.condition, truth, paths)

        leaving, done = list[Path](), 0
        while done <= MAX_CASES and self._is_worth_unrolling(loop, paths):
            leaving += tested(paths, False)
            if not (paths := self._run(code, loop.body, tested(paths, True), exits)):
                return leaving
            done += 1
        written, counter, rounds = written_in(code, loop), rounds_index(code.body), self._fresh()
        paths = [path.assigned(counter, number(done)) for path in paths]
        self._establish(code, loop.index, paths)
        heads = [
            path._replace(frame=tuple([self._fresh() if i in written else x for i, x in enumerate(path.frame)]))
            for path in paths
        ]
        heads = [path.assigned(counter, rounds) for path in heads]
        heads = self._informed(code, loop.index + 1, self._assume(code, loop.index, heads))
        returning = self._run(code, loop.body, tested(heads, True), exits)
        returning = [path.assigned(counter, rounds + ONE) for path in returning]
        self._establish(code, loop.index, returning)
        # What took products to prove is then there as a plain inequality.
        bounds = [x for x in self._candidates(code, loop.index) if isinstance(x, Atom) and x.symbol == ">="]
        return leaving + tested([new for old in paths + returning for new in old.assume(bounds)], False)

    def _is_worth_unrolling(self, loop: st.Loop, paths: list[Path]) -> bool:
        """A few straight rounds need no invariant, and may have no polynomial one. A hover wants one all the same."""
        test = loop.test.condition
        if self._all_variables or len(paths) > 1 or not isinstance(test, ex.Comparison):
            return False
        if any(2 * value.degree > MAX_DEGREE for path in paths for value in path.frame):
            return False
        gaps = [left - right for path in paths for _, left, right in self._operands(test, path)]
        is_straight = not any(isinstance(each, st.Conditional | st.Loop | st.Invoke) for each in loop.body)
        return is_straight and len(gaps) == 1 and not gaps[0].degree and abs(gaps[0].constant) <= MAX_CASES

    def _call(self, code: Code, call: st.Invoke, path: Path) -> list[Path]:
        premises, target = self._premises, index_of(call.target)
        if (callee := premises.followed(code.name, call.index)) is None:
            self.skipped |= premises.reached_from(code.name, call.index)
            return self._informed(code, call.index, [path.assigned(target, self._fresh())], has_returned=True)
        cases: list[tuple[Path, list[Polynomial]]] = [(path, [])]
        for each in call.arguments:
            cases = [(new, [*values, value]) for old, values in cases for new, value in self._values(each, old)]
        starts = [start for case, values in cases for start in self._unknown(callee, case.formula, values)]
        is_recursive = callee.name in premises.below(callee.name)
        if is_recursive:
            self._establish(callee, ENTRY, starts)
            self._recursive += [] if callee in self._recursive else [callee]
            # Of the callee's slots, only the parameters that it never assigns still hold what they held.
            for slot in sorted(callee.assigned):
                starts = [start.assigned(callee.body.slots.index(slot), self._fresh()) for start in starts]
        ends = self._assume(callee, EXIT, starts) if is_recursive else self._body(callee, starts)
        after = [path.assigned(target, end.frame[-1])._replace(formula=end.formula) for end in ends]
        return self._informed(code, call.index, after, has_returned=True) if is_recursive else after

    def _outcome(
        self, code: Code, point: int, condition: ex.Expression, truth: bool, paths: list[Path], is_needed: bool = True
    ) -> list[Path]:
        """The paths on which the condition comes out so. For a goal, it tries hard to show that there are none."""
        goal = code.name, point, truth
        is_open = goal in self._premises.goals and goal not in self.possible
        if not (is_open or is_needed):
            return []
        found = [new for old in paths for new in self._where(condition, truth, old)]
        if is_open and self._are_infeasible(code, point, found):
            if goal in self.unmet and not self._are_infeasible(code, point, paths):
                self.unmet.remove(goal)
            return []
        self.possible.add(goal)
        return found

    def _are_infeasible(self, code: Code, point: int, paths: list[Path]) -> bool:
        return all(path.formula.is_contradictory() for path in self._informed(code, point, paths))

    def _where(self, condition: ex.Expression, truth: bool, path: Path) -> list[Path]:
        found = []
        test = condition if isinstance(condition, ex.Comparison) else ex.Comparison("!=", condition, ex.ZERO)
        for case, left, right in self._operands(test, path):
            try:
                atom = compared(left, test.symbol, right)
                found += case.given(case.formula.branch(atom if truth else atom.negated))
            except PolynomialTooLarge:
                found.append(case)
        return found

    def _operands(self, expr: ex.Operation | ex.Comparison, path: Path) -> list[tuple[Path, Polynomial, Polynomial]]:
        found = []
        for case, left in self._values(expr.left, path):
            rights = [(case, ZERO)] if expr.symbol == "*" and not left else self._values(expr.right, case)
            found += [(each, left, right) for each, right in rights]
        return found

    def _values(self, expr: ex.Expression, path: Path) -> list[tuple[Path, Polynomial]]:
        """By cases. What is not a polynomial, or too large a one, gets a new symbol."""
        if isinstance(expr, ex.Constant):
            return [(path, number(expr.value))]
        if isinstance(expr, ex.Variable):
            value = path.frame[index_of(expr)]
            for name in expr.path:
                value = self._applications.setdefault((value, name), self._fresh())
            return [(path, value)]
        if isinstance(expr, ex.RecordValue):
            record = self._fresh()
            for name, inner in expr.fields:
                if len(cases := self._values(inner, path)) == 1 and cases[0][0] is path:
                    self._applications[record, name] = cases[0][1]
            return [(path, record)]
        if isinstance(expr, ex.Length):
            return [(x, self._applications.setdefault((v,), self._fresh())) for x, v in self._values(expr.array, path)]
        found: list[tuple[Path, Polynomial]] = []
        if isinstance(expr, ex.Comparison):
            found = [(x, number(int(truth))) for truth in (True, False) for x in self._where(expr, truth, path)]
        elif isinstance(expr, ex.Operation):
            try:
                for case, a, b in self._operands(expr, path):
                    self._effort.spend(len(a.terms) + len(b.terms))
                    if expr.symbol in "/%":
                        found += self._divide(expr.symbol, a, b, case)
                    else:
                        found.append((case, a + b if expr.symbol == "+" else a - b if expr.symbol == "-" else a * b))
            except PolynomialTooLarge:
                found = []
        return found if 0 < len(found) <= 2 * MAX_CASES else [(path, self._fresh())]

    def _divide(self, operator: str, a: Polynomial, b: Polynomial, path: Path) -> list[tuple[Path, Polynomial]]:
        """Division truncates: the remainder has the sign of the dividend, and is smaller than the divisor."""
        dividend, divisor = path.formula.expanded(a), path.formula.expanded(b)
        if divisor and not divisor.degree:
            if not dividend.degree:
                return [(path, number(OPERATORS[operator](dividend.constant, divisor.constant)))]
            if all(each % divisor.constant == 0 for each in dividend.terms.values()):
                return [(path, dividend.divided(divisor.constant) if operator == "/" else ZERO)]
        quotient = self._applications.setdefault((a, b), self._fresh())
        rest, found = a - quotient * b, []
        for sign, excess in ((Atom(a, ">="), rest), (Atom(a, ">=").negated, -rest)):
            for size in (b, -b):
                signed = path.formula.assume(sign, Atom(size - ONE, ">="), Atom(excess, ">="))
                found += path.given(signed and signed.branch(compared(excess, "<", size)))
        return [(case, quotient if operator == "/" else rest) for case in found]

    def _joined(self, code: Code, paths: list[Path]) -> list[Path]:
        """One path for all: what they had in common when they parted, and the equalities that each satisfies."""
        histories = []
        for path in paths:
            histories.append(history := [path.formula])
            while parent := history[-1].parent:
                history.append(parent)
            self._effort.spend(len(history))
        common = set(histories[0]).intersection(*histories)
        frame = [x[0] if len(set(x)) == 1 else self._fresh() for x in zip(*[path.frame for path in paths], strict=True)]
        joined = Path(tuple(frame), next(each for each in histories[0] if each in common))
        return joined.assume([x for x in self.equalities(code) if all(path.satisfies(x) for path in paths)])
