"""Guesses at the invariant of a loop, and at what holds when a recursive function starts and ends."""

from collections.abc import Sequence
from contextlib import suppress
from math import prod
from typing import NamedTuple

from analyses.semantics.core import expressions as ex
from analyses.semantics.core import statements as st
from analyses.semantics.core.expressions import OPERATORS
from analyses.values.algebra.formulas import Atom, Conjunction, Effort, compared
from analyses.values.algebra.interpolation import equalities
from analyses.values.algebra.polynomials import ONE, Polynomial, PolynomialTooLarge, number, symbol
from analyses.values.algebra.premises import Premises, frame_size, index_of, parameters, rounds_index
from analyses.values.algebra.samples import ENTRY, EXIT, Sample
from analyses.values.code import Code
from analyses.values.precision import MAX_CASES


class Multiple(NamedTuple):
    """A variable is `base` times a power of `ratio`; with no ratio, times any integer. So halving it may be exact."""

    variable: int
    base: Polynomial
    ratio: int | None


Candidate = Atom | Multiple
"""Its symbols are indices into a frame."""


def written_in(code: Code, loop: st.Loop) -> set[int]:
    return {index_of(x.target) for x in code.body.points[loop.index : loop.end] if isinstance(x, st.Definition)}


def guess(
    premises: Premises, code: Code, cut: int, samples: Sequence[Sample], all_variables: bool, effort: Effort
) -> list[Candidate]:
    """Variables that are no longer needed count only with `all_variables`."""
    body, inputs = code.body, parameters(code.body)
    changing = {index for _, index, _ in inputs}
    known = changing | {first for _, index, first in inputs if body.slots[index] in code.assigned}
    if cut == ENTRY:
        known = changing
    elif cut == EXIT:
        changing = {frame_size(body) - 1} | {i for i, slot in enumerate(body.slots) if isinstance(slot, ex.Ghost)}
        known = {i for i in known if i >= len(body.slots) or body.slots[i] not in code.assigned} | changing
    else:
        changing, live = written_in(code, st.loop_at(body, cut)), code.live.before[cut]
        known |= {i for i, x in enumerate(body.slots) if live >> i & 1 or (all_variables and x in body.integers)}
        known -= {i for i in changing if not (live >> i & 1 or all_variables)}
        # With it, `a == old(a) - rounds*b` says that `b` divides what was taken from `a`.
        known.add(rounds_index(body))
        changing.add(rounds_index(body))
    known = {index for index in known if all(each[index] is not None for each in samples)}
    related = known if cut < 0 or _is_in_nest(body, cut) else known & _connected(code, changing & known)
    found = [Atom(each) for each in equalities(samples, sorted(related)[: 2 * MAX_CASES], effort)]
    found = independent(found, effort)
    for atom in stated(code) + (_expected(premises, code) if cut == EXIT else []):
        effort.spend(len(atom.polynomial.terms))
        if atom.polynomial.symbols <= known and atom not in found and all(_holds(atom, each) for each in samples):
            found.append(atom)
    multiples = _multiples(code, changing & known, related, samples) if samples and cut >= 0 else []
    return [*multiples, *[atom for atom in found if atom.polynomial.symbols & changing]]


def stated(code: Code) -> list[Atom]:
    """What the function's own comparisons suggest."""
    found: list[Atom] = []
    held: dict[int, Polynomial | None] = {}
    copies: list[dict[int, Polynomial]] = [{}]
    for point in code.body.points:
        for part in ex.parts(*st.operands(point)):
            if isinstance(part, ex.Comparison):
                with suppress(PolynomialTooLarge):
                    left, right = _polynomial(part.left, held), _polynomial(part.right, held)
                    if left is not None and right is not None:
                        found += _variants(compared(left, part.symbol, right))
        if isinstance(point, st.Definition):
            value, target = None, index_of(point.target)
            with suppress(PolynomialTooLarge):
                value = _polynomial(point.value, held) if isinstance(point, st.Move) else None
            if type(point.target.slot) is ex.Temporary:
                held[target] = symbol(target) if isinstance(point, st.Invoke) else value
            elif value and value.degree == 1 and value - number(value.constant) == symbol(value.leading[0]):
                # After `low = middle + 1`, what was tested of `middle` holds of `low - 1`.
                copies.append({value.leading[0]: symbol(target) - number(value.constant)})
    variants = []
    for atom in found[: MAX_CASES**2]:
        for copy in copies[:MAX_CASES] if atom.symbol == ">=" and atom.polynomial.degree > 1 else copies[:1]:
            with suppress(PolynomialTooLarge):
                variants.append(Atom(atom.polynomial.substituted(copy.get), atom.symbol))
    return list(dict.fromkeys(variants))


def _expected(premises: Premises, callee: Code) -> list[Atom]:
    """What its callers state about its arguments and its result."""
    found = []
    for caller, call in premises.calls_to(callee.name)[:MAX_CASES]:
        names = {index_of(call.target): symbol(frame_size(callee.body) - 1)}
        for position, index, first in parameters(callee.body):
            if isinstance(argument := call.arguments[position], ex.Variable):
                is_assigned = callee.body.slots[index] in callee.assigned
                names.setdefault(index_of(argument), symbol(first if is_assigned else index))
        atoms = [each for each in stated(caller) if each.polynomial.symbols <= names.keys()]
        found += [Atom(each.polynomial.substituted(names.get), each.symbol) for each in atoms]
    return found


def _variants(atom: Atom) -> list[Atom]:
    """`i < n` also suggests `i >= n`, and `i <= n` for when the loop is done."""
    if atom.symbol != ">=":
        return [Atom(atom.polynomial)]
    return [atom, atom.negated, Atom(atom.polynomial + ONE, ">=")]


def _polynomial(expr: ex.Expression, held: dict[int, Polynomial | None]) -> Polynomial | None:
    if isinstance(expr, ex.Constant):
        return number(expr.value)
    if isinstance(expr, ex.Variable) and not expr.path:
        return held.get(index_of(expr), symbol(index_of(expr)))
    if isinstance(expr, ex.Operation) and expr.symbol in "+-*":
        left, right = _polynomial(expr.left, held), _polynomial(expr.right, held)
        if left is not None and right is not None:
            return left + right if expr.symbol == "+" else left - right if expr.symbol == "-" else left * right
    return None


def _holds(atom: Atom, sample: Sample) -> bool:
    value = sum([a * prod([sample[x] or 0 for x in monomial]) for monomial, a in atom.polynomial.terms.items()])
    return bool(OPERATORS[atom.symbol](value, 0))


def independent(atoms: list[Atom], effort: Effort) -> list[Atom]:
    kept: list[Atom] = []
    known: Conjunction | None = Conjunction(effort)
    for atom in atoms:
        with suppress(PolynomialTooLarge):
            if known and known.reduced(atom.polynomial):
                kept.append(atom)
                known = known.assume(atom)
    return kept


def _is_in_nest(body: st.Body, index: int) -> bool:
    return any(isinstance(x, st.Loop) and x.height and index < x.end for x in body.points[: index + 1])


def _connected(code: Code, indices: set[int]) -> set[int]:
    """With all that assignments and tests for equality tie to them. A mere limit would only raise the dimension."""
    ties = [code.live.reads[x.index] | x.target.reads for x in code.body.points if isinstance(x, st.Definition)]
    ties += [x.reads for x in code.comparisons if x.symbol in ("==", "!=") and x.size < 3]
    ties += [1 << index | 1 << first for _, index, first in parameters(code.body)]
    bits, before = sum([1 << index for index in indices]), 0
    while bits != before:
        before = bits
        for tie in ties:
            bits |= tie if tie & bits else 0
    return {index for index in range(bits.bit_length()) if bits >> index & 1}


def _multiples(code: Code, changing: set[int], known: set[int], samples: Sequence[Sample]) -> list[Multiple]:
    """For the variables that the function divides by a literal."""
    divided = [(i, by) for slot, by in code.quotients if by > 1 and (i := code.body.slots.index(slot)) in changing]
    found = [Multiple(i, ONE, by) for i, by in divided if all(_is_power(x[i], 1, by) for x in samples)]
    powers = [each.variable for each in found]
    for i, by in [each for each in divided if each[0] not in powers]:
        factors = [j for j in powers if all((x[i] or 0) % (x[j] or 1) == 0 for x in samples)]
        bases = factors or [j for j in sorted(known - changing) if all(_is_power(x[i], x[j], by) for x in samples)]
        found += [Multiple(i, symbol(j), None if factors else by) for j in bases[:1]]
    return found[:3]


def _is_power(value: int | None, base: int | None, ratio: int) -> bool:
    while value and base and abs(base) < abs(value):
        base *= ratio
    return base == value
