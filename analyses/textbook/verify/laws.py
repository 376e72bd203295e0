"""The laws of a lattice, and of a widening, on a sample of its elements."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

from analyses.framework.containment import checked
from analyses.lattices.lattice import Lattice
from analyses.solvers.budget import WorkBudget
from analyses.textbook.verify.trial import Failure

MOST_ELEMENTS = 32
_MOST_FOR_TRIPLES = 16


class Sampled(NamedTuple):
    """Some elements of a lattice, the simplest first."""

    lattice: Lattice[Any]
    elements: Sequence[Any]
    text: Callable[[Any], str]
    budget: WorkBudget

    def show(self, element: object) -> str:
        return f"`{self.text(element)}`"

    def join(self, a: object, b: object) -> Any:
        self.budget.spend(1)
        return checked(self.lattice, self.lattice.join, a, b)

    def leq(self, a: object, b: object) -> bool:
        self.budget.spend(1)
        return self.lattice.leq(a, b)

    def ordered(self) -> list[tuple[Any, Any]]:
        """The pairs a ⊏ b."""
        return [(a, b) for b in self.elements for a in self.elements if a != b and self.leq(a, b)]


def sampled(lattice: Lattice[Any], seeds: Iterable[Any], text: Callable[[Any], str], budget: WorkBudget) -> Sampled:
    """All elements if the lattice lists them; else its extremes, the `seeds`, and joins of those."""
    sample = Sampled(lattice, (), text, budget)
    found = dict.fromkeys((lattice.elements() or ())[: 2 * MOST_ELEMENTS])
    if not found:
        simplest = sorted(dict.fromkeys(seeds), key=lambda element: len(text(element)))
        spread = simplest[:10] + simplest[10 :: max(len(simplest) // 10, 1)]
        found = dict.fromkeys([lattice.bottom, *spread])
        for a, b in product(spread, repeat=2):
            if len(found) < MOST_ELEMENTS:
                found[sample.join(a, b)] = None
        found |= {lattice.top: None} if hasattr(lattice, "top") else {}
    return sample._replace(elements=list(found))


def lattice_laws(sample: Sampled) -> Failure | None:
    return next((Failure(f"not a lattice: {law}", type(sample.lattice).join) for law in _broken_laws(sample)), None)


def _broken_laws(sample: Sampled) -> Iterator[str]:
    lattice, join, text, show = sample.lattice, sample.join, sample.text, sample.show

    def gives(a: object, b: object) -> str:
        return f"`{text(a)} ⊔ {text(b)}` gives {show(join(a, b))}"

    for a in sample.elements:
        if join(a, a) != a:
            yield f"{gives(a, a)}, but joining an element with itself must give it back"
        for pair in (lattice.bottom, a), (a, lattice.bottom):
            if join(*pair) != a:
                yield f"{gives(*pair)}, but bottom is below everything, so it must give {show(a)}"
        if hasattr(lattice, "top") and join(a, lattice.top) != lattice.top:
            yield f"{gives(a, lattice.top)}, but top is above everything"
    for a, b in product(sample.elements, repeat=2):
        if join(a, b) != join(b, a):
            yield f"join is not commutative: {gives(a, b)}, but {gives(b, a)}"
        if bool(sample.leq(a, b)) != (join(a, b) == b):
            yield f"`leq` says that {show(a)} is {'' if sample.leq(a, b) else 'not '}below {show(b)}, but {gives(a, b)}"
    for a, b in product(sample.elements, repeat=2):
        for c in (a, b, *sample.elements[:_MOST_FOR_TRIPLES]):
            left, right = join(join(a, b), c), join(a, join(b, c))
            if left != right:
                x, y, z = map(text, (a, b, c))
                sides = f"`({x} ⊔ {y}) ⊔ {z}` gives {show(left)}, but `{x} ⊔ ({y} ⊔ {z})` gives {show(right)}"
                yield f"join is not associative: {sides}"


def widening_goes_up(sample: Sampled, widen: Callable[[Any, Any], Any]) -> Failure | None:
    for old, new in sample.ordered():
        if old != sample.lattice.bottom and not sample.leq(new, widened := checked(sample.lattice, widen, old, new)):
            step = f"`{sample.text(old)} ∇ {sample.text(new)}` gives {sample.show(widened)}"
            return Failure(f"not a widening: {step}, which is not above {sample.show(new)}", widen)
    return None


def narrowing_stays_between(sample: Sampled, narrow: Callable[[Any, Any], Any]) -> Failure | None:
    for new, old in sample.ordered():
        if new != sample.lattice.bottom:
            narrowed = checked(sample.lattice, narrow, old, new)
            if not (sample.leq(new, narrowed) and sample.leq(narrowed, old)):
                step = f"`{sample.text(old)} Δ {sample.text(new)}` gives {sample.show(narrowed)}"
                return Failure(f"not a narrowing: {step}, which is not between the two", narrow)
    return None
