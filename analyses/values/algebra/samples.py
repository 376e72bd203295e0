"""Sample runs, and the polynomial equalities that they satisfy (as in DIG, by Nguyen et al.).

These are only guesses. So a run need not be a real one: whatever is not a local integer is a random number.
"""

import operator
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from itertools import count, takewhile
from math import gcd, lcm
from random import Random

from analyses.lattices.bounds import LARGEST
from analyses.limits import MAX_DEGREE
from analyses.semantics.core import expressions as ex
from analyses.semantics.core import statements as st
from analyses.semantics.core.expressions import OPERATORS
from analyses.values.algebra.formulas import Effort
from analyses.values.algebra.polynomials import Monomial, Polynomial, divides
from analyses.values.algebra.premises import Premises, frame_size, index_of, parameters, rounds_index
from analyses.values.code import Code
from analyses.values.domains.numbers import ANY
from analyses.values.domains.slots import argument

Sample = tuple[int | None, ...]
"""A frame. None stands for no value."""
Cut = tuple[str, int]
"""A function, and a loop in it or one of the next two."""
ENTRY, EXIT = -1, -2

_STEPS, _STEPS_OF_A_RUN = 16_000, 500
_COST = 3
"""Of one step of a run, in those of the algebra."""
_SHARE = 8
"""Neither the runs nor any cut take more than this part of the effort left, so that enough remains for the proof."""
_MAGNITUDES = 8, 40, 40, 600
_MOST_MONOMIALS = 130
_PRIME = 2**61 - 1
_LARGEST_FACTOR = 2**20


class _Stop(Exception):
    pass


def sample(premises: Premises, root: Code, effort: Effort) -> dict[Cut, list[Sample]]:
    """The frames that were seen at each cut. Any prefix of a list draws on all runs alike."""
    random, spent, steps = Random(0), 0, min(_STEPS, effort.left // (_COST * _SHARE))
    limits = sorted({each for code in premises.codes.values() for each in code.limits})
    ranks: defaultdict[Cut, dict[Sample, float]] = defaultdict(dict)
    while spent < steps:
        run = _Run(premises, random, limits)
        entry = random.choice(premises.contexts[root.name]).entry.state
        bounds = [(entry.read((argument(i), ())).numbers or ANY).bounds for i in range(len(root.body.parameters))]
        with suppress(_Stop, ZeroDivisionError):
            run.call(root, [run.number(*each) for each in bounds])
        for cut, seen in run.seen.items():
            ranks[cut] |= {each: random.random() * len(seen) for each in seen}
        spent += run.steps + len(_MAGNITUDES)
        effort.spend(_COST * run.steps)
    return {cut: sorted(seen, key=seen.__getitem__)[: _MOST_MONOMIALS + MAX_DEGREE] for cut, seen in ranks.items()}


class _Run:
    def __init__(self, premises: Premises, random: Random, limits: list[int]) -> None:
        """Some inputs lie near the `limits`, so as to get past the tests for those."""
        self._premises, self._random, self._limits = premises, random, limits
        self.seen: defaultdict[Cut, list[Sample]] = defaultdict(list)
        self.steps = 0

    def number(self, low: float = ANY.low, high: float = ANY.high) -> int:
        most = self._random.choice(_MAGNITUDES)
        offset = self._random.randrange(-most // 8, most)
        offset += self._random.choice(self._limits) if self._limits and self._random.random() < 0.2 else 0
        return int(max(low, min(high, offset + max(low, 0) + min(high, 0))))

    def call(self, code: Code, arguments: list[int]) -> int:
        frame: list[int | None] = [None] * frame_size(code.body)
        for position, index, first in parameters(code.body):
            frame[index] = frame[first] = arguments[position]
        self.seen[code.name, ENTRY].append(tuple(frame))
        self._run(code, code.body.instructions, frame, True)
        self.seen[code.name, EXIT].append(tuple(frame))
        return frame[-1] or 0

    def _run(self, code: Code, block: list[st.Instruction], frame: list[int | None], checks: bool) -> None:
        """The checks outside loops are enough to keep to what the function requires."""
        for each in block:
            self.steps += 1
            if self.steps > _STEPS_OF_A_RUN:
                raise _Stop
            if frame[-1] is not None:
                return
            if isinstance(each, st.Move):
                frame[index_of(each.target)] = self._value(each.value, frame)
            elif isinstance(each, st.Conditional):
                self._run(code, each.then if self._value(each.condition, frame) else each.otherwise, frame, checks)
            elif isinstance(each, st.Loop):
                for rounds in takewhile(lambda _: frame[-1] is None, count()):
                    frame[rounds_index(code.body)] = rounds
                    self.seen[code.name, each.index].append(tuple(frame))
                    self._run(code, each.head, frame, False)
                    if not self._value(each.test.condition, frame):
                        break
                    self._run(code, each.body or [st.Skip([])], frame, False)
            elif isinstance(each, st.Invoke) and (callee := self._premises.followed(code.name, each.index)):
                frame[index_of(each.target)] = self.call(callee, [self._value(x, frame) for x in each.arguments])
            elif isinstance(each, st.Definition):
                frame[index_of(each.target)] = self.number()
            elif isinstance(each, st.Leave):
                frame[-1] = self._value(each.value, frame)
            elif isinstance(each, st.Check) and checks and not self._passes(each, frame):
                raise _Stop

    def _passes(self, check: st.Check, frame: list[int | None]) -> bool:
        if isinstance(check.obligation, st.Nonzero):
            return bool(self._value(check.obligation.value, frame))
        return not isinstance(check.obligation, st.Unreached)

    def _value(self, expr: ex.Expression, frame: list[int | None]) -> int:
        if isinstance(expr, ex.Variable) and not expr.path:
            return frame[index_of(expr)] or 0
        if isinstance(expr, ex.Constant):
            return expr.value
        if isinstance(expr, ex.Operation | ex.Comparison):
            if isinstance(expr.right, ex.NullPointer):
                return self._random.randrange(2)
            value = OPERATORS[expr.symbol](self._value(expr.left, frame), self._value(expr.right, frame))
            if not -LARGEST < value < LARGEST:
                raise _Stop
            return value
        return self.number()


def equalities(samples: Sequence[Sample], indices: Sequence[int], effort: Effort) -> list[Polynomial]:
    """The polynomials of least degree that vanish on the samples, by the algorithm of Buchberger and Möller.

    It takes the monomials in order, and finds those whose values are a combination of the values of earlier ones.
    """
    found: list[Polynomial] = []
    span, reserve = _Span(len(samples)), effort.left - effort.left // _SHARE
    values: dict[Monomial, list[int]] = {}
    for monomial in (pending := list[Monomial]([()])):
        if len(values) >= min(_MOST_MONOMIALS, len(samples) - 2) or len(monomial) > MAX_DEGREE or effort.left < reserve:
            break
        if any(divides(each.leading, monomial) for each in found):
            continue
        column = [1] * len(samples)
        if monomial:
            column = [a * (x[monomial[-1]] or 0) % _PRIME for a, x in zip(values[monomial[:-1]], samples, strict=True)]
        effort.spend(len(samples) * (8 + len(values)) // 12)
        if (factors := span.combination(column)) is None:
            values[monomial] = column
            pending += [(*monomial, index) for index in sorted(indices) if not monomial or index <= monomial[-1]]
        elif fractions := _fractions(factors):
            scale = lcm(*[below for _, below in fractions])
            terms = {m: -above * scale // below for m, (above, below) in zip(values, fractions, strict=True) if above}
            found.append(Polynomial({monomial: scale, **terms}))
        else:
            break  # The samples are too few to say more.
    return found


class _Span:
    """Of vectors modulo a prime, as an LU decomposition that grows by a column at a time."""

    def __init__(self, size: int) -> None:
        self._free: dict[int, list[int]] = {row: [] for row in range(size)}
        self._pivots: dict[int, list[int]] = {}
        """With the last, the rows of L."""
        self._columns: list[list[int]] = []
        """Those of U."""

    def combination(self, vector: list[int]) -> list[int] | None:
        """The factors that give the vector from the earlier ones. If there are none, it is added to those."""
        column: list[int] = []
        for row, lower in self._pivots.items():
            column.append((vector[row] - sum(map(operator.mul, lower, column))) % _PRIME)
        rest = {
            row: (vector[row] - sum(map(operator.mul, lower, column))) % _PRIME for row, lower in self._free.items()
        }
        if (pivot := next((row for row, value in rest.items() if value), None)) is not None:
            self._columns.append([*column, rest[pivot]])
            self._pivots[pivot], inverse = self._free.pop(pivot), pow(rest[pivot], -1, _PRIME)
            for row, lower in self._free.items():
                lower.append(rest[row] * inverse % _PRIME)
            return None
        factors = []
        for upper in reversed(self._columns):
            factors.append(factor := column.pop() * pow(upper[-1], -1, _PRIME) % _PRIME)
            column = [a - factor * b for a, b in zip(column, upper, strict=False)] if factor else column
        return factors[::-1]


def _fractions(residues: list[int]) -> list[tuple[int, int]] | None:
    """Rational reconstruction: for each a small numerator and denominator, if all have one."""
    found = []
    for residue in residues:
        (before, above), (earlier, below) = (_PRIME, residue), (0, 1)
        while above > _LARGEST_FACTOR:
            times = before // above
            before, above, earlier, below = above, before - times * above, below, earlier - times * below
        if abs(below) > _LARGEST_FACTOR or gcd(above, below) > 1:
            return None
        found.append((above, below))
    return found
