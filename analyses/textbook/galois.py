"""Abstraction and concretization for a lattice of values (book, "Abstract Interpretation").

    α(D) = ⊔ abstract(n) for n ∈ D        γ(a) = {n | abstract(n) ⊑ a}        a ôp b is optimal if it is α(γ(a) op γ(b))

The sets are infinite, so they are taken within a range of small integers.
"""

from collections.abc import Iterable, Sequence
from functools import cache, reduce
from itertools import product
from math import inf
from typing import Any

from analyses.framework.results import Table, show_set
from analyses.framework.shapes.values import ValueAnalysis
from analyses.framework.solving.dataflow import Solution
from analyses.framework.solving.description import values_of
from analyses.framework.task import Task
from analyses.lattices.constant import OPERATORS, compute

REACH = 12
INTEGERS = range(-REACH, REACH + 1)
_SETS = [(), (-2,), (0,), (3,), (1, 4), (-3, -1), (0, 2), (-2, 3)]
_MOST_MEMBERS = 7


class GaloisConnection:
    def __init__(self, analysis: ValueAnalysis[Any]) -> None:
        self.analysis, self.lattice, self.show = analysis, analysis.lattice, analysis.show_entry
        self._abstract = cache(analysis.value_of)
        self.gamma = cache(self._gamma)

    def alpha(self, numbers: Iterable[int]) -> Any:
        return reduce(self.lattice.join, map(self._abstract, numbers), self.lattice.bottom)

    def _gamma(self, element: Any) -> list[int]:
        return [number for number in INTEGERS if self.lattice.leq(self._abstract(number), element)]

    def optimal(self, operator: str, left: Any, right: Any) -> Any:
        self.analysis.spend(10 + len(self.gamma(left)) * len(self.gamma(right)) // 4)
        results = {compute(operator, a, b) for a, b in product(self.gamma(left), self.gamma(right))}
        return self.alpha(number for number in results if number is not None)

    def elements(self) -> Sequence[Any]:
        """Of a large lattice, some. The range says too little about the top of one of infinite height."""
        samples = [*map(self.alpha, _SETS), *[self.lattice.top] * (self.lattice.height() != inf)]
        return values_of(self.analysis) or list(dict.fromkeys(samples))


def _integers(numbers: Sequence[int]) -> str:
    """A set that reaches an end of the range is taken to go on."""
    if len(numbers) == len(INTEGERS):
        return "ℤ"
    nearest = sorted(sorted(numbers, key=abs)[:_MOST_MEMBERS])
    before, after = (bool(numbers) and nearest[end] != numbers[end] for end in (0, -1))
    return show_set([*["…"] * before, *map(str, nearest), *["…"] * after])


def show(task: Task, solution: Solution[Any]) -> None:
    analysis = next(iter(solution.analyses.values()), None)
    if not isinstance(analysis, ValueAnalysis):
        return
    task.at, galois = None, GaloisConnection(analysis)
    alpha, gamma, leq, name, elements = galois.alpha, galois.gamma, galois.lattice.leq, galois.show, galois.elements()

    def add(key: str, title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
        task.result.tables.append(Table(key, title, header, rows))
        task.result.data[key] = [dict(zip(header, row, strict=True)) for row in rows]

    sets = [(_integers(d), name(alpha(d)), _integers(gamma(alpha(d)))) for d in _SETS]
    add("alpha", "Abstraction", ("D", "α(D)", "γ(α(D))"), sets)
    meanings = [(name(a), _integers(gamma(a)), name(alpha(gamma(a)))) for a in elements]
    add("gamma", "Concretization", ("a", "γ(a)", "α(γ(a))"), meanings)
    laws = {
        "γ ∘ α is extensive: D ⊆ γ(α(D))": all({*d} <= {*gamma(alpha(d))} for d in _SETS),
        "α ∘ γ is reductive: α(γ(a)) ⊑ a": all(leq(alpha(gamma(a)), a) for a in elements),
        "α(D) ⊑ a exactly if D ⊆ γ(a)": all(leq(alpha(d), a) == ({*d} <= {*gamma(a)}) for d in _SETS for a in elements),
        "α ∘ γ is the identity": all(alpha(gamma(a)) == a for a in elements),
    }
    add("laws", "The Galois laws", ("law", "holds"), [(law, "yes" if holds else "no") for law, holds in laws.items()])
    rows = []
    for operator in OPERATORS:
        pairs = [
            (a, b, analysis.apply(operator, a, b), galois.optimal(operator, a, b))
            for a, b in product(elements, repeat=2)
        ]
        rows += [
            (f"{name(a)} {operator} {name(b)}", name(given), name(best), "coarser" if leq(best, given) else "UNSOUND")
            for a, b, given, best in pairs
            if given != best
        ] or [(f"a {operator} b", "", "", "optimal")]
    add("optimal", "The operators beside α ∘ op ∘ γ", ("operation", "given", "optimal", "verdict"), rows)
    task.note(
        f"α, γ and the optimal operators are computed on the integers from -{REACH} to {REACH}, for these a and D."
    )
