"""Reads an answer as an element of an analysis's lattice, by the way in which the lattice is constructed."""

import re
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import suppress
from functools import cached_property, lru_cache
from itertools import chain, combinations
from math import inf
from typing import Any

from analyses.api import parse_expression
from analyses.framework.containment import checked
from analyses.framework.predicates import shape_of
from analyses.framework.shapes.analysis import RESULT
from analyses.framework.shapes.dataflow import FlowAnalysis, defines
from analyses.framework.shapes.values import ValueAnalysis
from analyses.framework.solving.description import values_of
from analyses.lattices.constant import Constants
from analyses.lattices.constructions import Chain, Lift, MapLattice, Powerset, Product
from analyses.lattices.interval import Intervals
from analyses.lattices.lattice import Lattice
from analyses.syntax import tree
from analyses.textbook.worksheet import notation
from analyses.textbook.worksheet.notation import Foreign, Unreadable, canonical, quoted, says, squeezed, unwrapped

_INTEGER = r"[-+]?[0-9]{1,400}"
_SYNONYMS = {"pos": "+", "positive": "+", "plus": "+", "neg": "-", "negative": "-", "minus": "-", "zero": "0", "t": "⊤"}
_MOST_JOINED = 40


class StateReader:
    """`known` are states that the analysis has computed. They supply the elements that a lattice does not list."""

    def __init__(self, analysis: FlowAnalysis[Any], known: Iterable[Any]) -> None:
        self.analysis, self._known = analysis, list(dict.fromkeys(known))
        self._seen: dict[int, dict[Any, None]] = {}
        """The elements met, by the `id` of the part of the lattice that they are in."""
        self._lattices: dict[int, Lattice[Any]] = {}
        for state in self._known:
            self._collect(analysis.states, state)

    def _collect(self, lattice: Lattice[Any], element: Any) -> None:
        self._seen.setdefault(id(lattice), {})[element] = None
        self._lattices[id(lattice)] = lattice
        if isinstance(lattice, Lift) and element is not None:
            self._collect(lattice.inner, element)
        elif isinstance(lattice, MapLattice):
            for value in (lattice.values.bottom, *element.values()):
                self._collect(lattice.values, value)
        elif isinstance(lattice, Product):
            self._collect(lattice.first, element[0])
            self._collect(lattice.second, element[1])

    def state(self, text: str) -> Any:
        """Raises `Unreadable`."""
        analysis, shape = self.analysis, type(self.analysis)
        if not isinstance(analysis, ValueAnalysis):
            with suppress(ValueError):
                if defines(shape, "read_answer"):
                    return checked(analysis.states, analysis.read_answer, text)
            for state in chain(self._known, analysis.states.elements() or ()) if defines(shape, "show") else ():
                if says(text, analysis.show_state(state)):
                    return state
        return self._element(analysis.states, text, analysis.states.show)

    def _element(self, lattice: Lattice[Any], text: str, show: Callable[[Any], str]) -> Any:
        word = canonical(text)
        # A variable may be called `top`, and a chain has names of its own for its ends.
        is_name = (
            squeezed(text) in self._members(lattice) if isinstance(lattice, Powerset) else isinstance(lattice, Chain)
        )
        if not is_name and (word == "⊥" or (isinstance(lattice, Lift) and says(text, None))):
            return lattice.bottom
        if not is_name and word == "⊤" and hasattr(lattice, "top"):
            return lattice.top
        if isinstance(lattice, Lift):
            return self._element(lattice.inner, text, lattice.inner.show)
        if isinstance(lattice, MapLattice):
            return self._map(lattice, text)
        if isinstance(lattice, Powerset):
            return frozenset(member for part in notation.members(text) for member in self._member(lattice, part))
        if isinstance(lattice, Product) and len(pair := notation.parts(unwrapped(text))) == 2:
            sides = zip((lattice.first, lattice.second), pair, strict=True)
            return tuple(self._element(side, part, side.show) for side, part in sides)
        if isinstance(lattice, Intervals) and (interval := _interval(word)):
            return interval
        if isinstance(lattice, Constants) and re.fullmatch(_INTEGER, word):
            return int(word)
        return self._lookup(self._candidates(lattice, text), text, show)

    def _lookup(self, candidates: Iterable[Any], text: str, show: Callable[[Any], str]) -> Any:
        word, shown = canonical(text), {canonical(show(each)): each for each in candidates}
        shown = {key.lower(): each for key, each in shown.items()} | shown
        for spelling in word, word.lower(), _SYNONYMS.get(word.lower()):
            if spelling in shown:
                return shown[spelling]
        raise Unreadable(f"{quoted(text)} is not a value of this analysis")

    def _candidates(self, lattice: Lattice[Any], text: str) -> Iterator[Any]:
        analysis, seen = self.analysis, [*self._seen.get(id(lattice), ())]
        if isinstance(analysis, ValueAnalysis) and lattice is analysis.lattice:
            seen = [*(analysis.value_of(int(number)) for number in re.findall(_INTEGER, text)), *seen, *self._values]
        yield from (*seen, *(lattice.elements() or ()), lattice.bottom, getattr(lattice, "top", lattice.bottom))
        yield from (lattice.join(a, b) for a, b in combinations(seen[:_MOST_JOINED], 2))

    @cached_property
    def _values(self) -> list[Any]:
        return list(values_of(self.analysis) or ()) if isinstance(self.analysis, ValueAnalysis) else []

    def _keys(self, lattice: MapLattice[Any, Any]) -> dict[str, Any]:
        met = [key for state in self._seen.get(id(lattice), ()) for key in state if not isinstance(key, tree.Node)]
        keys = [*(self.analysis.variables if lattice.keys is None else lattice.keys), *met]
        return {self.analysis.name_of(key): key for key in keys}

    def _map(self, lattice: MapLattice[Any, Any], text: str) -> Any:
        keys = self._keys(lattice)
        given = notation.bindings(text, keys)
        return lattice.bottom.updated({keys[name]: self._value(lattice, value) for name, value in given.items()})

    def _value(self, lattice: MapLattice[Any, Any], text: str) -> Any:
        analysis = self.analysis
        if not isinstance(analysis, ValueAnalysis) or lattice is not analysis.states:
            return self._element(lattice.values, text, lattice.values.show)
        with suppress(ValueError):
            if defines(type(analysis), "read_answer"):
                return checked(lattice.values, analysis.read_answer, text)
        with suppress(Unreadable):
            if defines(type(analysis), "show"):
                return self._lookup(self._candidates(lattice.values, text), text, analysis.show_entry)
        return self._element(lattice.values, text, analysis.show_entry)

    def _members(self, lattice: Powerset[Any]) -> dict[str, Any]:
        """By name. Without a universe, they are those met and the variables."""
        met = [member for each in self._seen.get(id(lattice), ()) for member in each]
        if lattice.universe is None and all(isinstance(member, str | tree.Node) for member in met):
            met += [RESULT, *self.analysis.variables]
        return {squeezed(self.analysis.name_of(member)): member for member in (*met, *(lattice.universe or ()))}

    def _member(self, lattice: Powerset[Any], text: str) -> list[Any]:
        """One member; or several, for `a b` and for the pairs `p ↦ {x, y}`."""
        names = self._members(lattice)
        for spelling in text, unwrapped(text, "("), text.partition("@")[0]:
            if squeezed(spelling) in names:
                return [names[squeezed(spelling)]]
        if all(word in names for word in text.split()):
            return [names[word] for word in text.split()]
        if (shape := _shape(text)) and (same := [each for name, each in names.items() if _shape(name) == shape]):
            return same[:1]
        if lattice.universe is None:
            pair = re.split(rf"{notation.BINDER}|,", unwrapped(text, "("), maxsplit=1)
            atoms = self._atoms(names.values())
            first, *others = map(squeezed, [pair[0], *notation.members("".join(pair[1:]))])
            if len(pair) == 2 and {first, *others} <= atoms.keys():
                return [(atoms[first], atoms[other]) for other in others]
            if re.fullmatch(_INTEGER, text) and any(isinstance(member, int) for member in names.values()):
                return [int(text)]
        words = set(re.findall(r"[^\W\d]\w*", text))
        is_code = lattice.universe is not None and re.search(r"\w\s*[-+*/%<>=!]+\s*[-(\w]", text)
        failure = Foreign if is_code and words <= {*self.analysis.variables, "input"} else Unreadable
        raise failure(f"{quoted(text)} is not something that this set can have")

    def _atoms(self, members: Iterable[Any]) -> dict[str, Any]:
        """What pairs are made of: cells, unless the analysis has pairs of names."""
        analysis, met = self.analysis, [part for member in members if type(member) is tuple for part in member]
        cells = analysis.memory.operations.cells
        atoms = [*(analysis.variables if any(isinstance(part, str) for part in met) else cells), *met]
        return {squeezed(name(atom)): atom for name in (str, analysis.name_of) for atom in atoms}

    def symbols(self) -> list[str]:
        """All that an answer may be made of. It says nothing of the solution."""
        found: list[str] = []
        for lattice in self._lattices.values():
            if isinstance(lattice, MapLattice):
                found += ["↦", *self._keys(lattice)]
            elif isinstance(lattice, Powerset):
                members = self.analysis.variables if lattice.universe is None else lattice.universe
                found += ["∅", *sorted(map(self.analysis.name_of, members))]
            elif not isinstance(lattice, Lift | Product):
                show = self.analysis.show_entry if lattice is self.analysis.lattice else lattice.show
                extremes = [lattice.bottom, getattr(lattice, "top", lattice.bottom)]
                found += map(show, lattice.elements() or self._values or extremes)
                found += ["-∞", "+∞"] * isinstance(lattice, Intervals)
        return found


@lru_cache(maxsize=4096)
def _shape(text: str) -> Hashable:
    """The same for an expression however it is bracketed; None for other text."""
    with suppress(ValueError):
        return shape_of(parse_expression(text))
    return None


def _interval(word: str) -> tuple[float, float] | None:
    """From canonical text. A round bracket goes only with an infinite bound."""
    if re.fullmatch(_INTEGER, word):
        return int(word), int(word)
    low, high = rf"(?:[\[(\]]-∞|\[({_INTEGER}))", rf"(?:∞[\])\[]|({_INTEGER})\])"
    if not (match := re.fullmatch(rf"{low}(?:[,;…]|\.\.\.?){high}", word)):
        return None
    bounds = int(match[1]) if match[1] else -inf, int(match[2]) if match[2] else inf
    return bounds if bounds[0] <= bounds[1] else None
