"""Path problems: a weight on each node, `extend` (⊗) along a path, and `combine` (⊕) over all paths.

    ⟦entry⟧ = one      ⟦v⟧ = (⊕ ⟦w⟧ for w ∈ pred(v)) ⊗ weight(v)

⊗ distributes over ⊕, so the solution of these equations is the combination over all paths. Shortest distances and
gen/kill problems differ only in their weights.
"""

from abc import abstractmethod
from math import inf
from typing import ClassVar, TypeVar

from analyses.api import DataflowAnalysis, Feature, Kind, Lattice, Node, notation

W = TypeVar("W")


class Semiring(Lattice[W]):
    """`join` is ⊕, and `bottom` is the weight of no path at all."""

    symbol = "⊕"
    one: W
    """The weight of the empty path."""

    @abstractmethod
    def extend(self, first: W, then: W) -> W: ...


class PathProblem(DataflowAnalysis[W]):
    distributive = True
    lattice: Semiring[W]

    @abstractmethod
    def weight(self, node: Node) -> W: ...

    def boundary(self) -> W:
        return self.lattice.one

    def transfer(self, node: Node, state: W) -> W:
        weight = self.weight(node)
        return state if weight == self.lattice.one else self.extend(state, weight, self.lattice.show(weight))

    @notation("{state} ⊗ {text}")
    def extend(self, state: W, weight: W, text: str) -> W:
        return self.lattice.extend(state, weight)


class Distances(Semiring[float]):
    bottom, one, order = inf, 0, "≥"

    def join(self, a: float, b: float) -> float:
        return min(a, b)

    def extend(self, first: float, then: float) -> float:
        return first + then

    def show(self, a: float) -> str:
        return "∞" if a == inf else str(a)

    def __str__(self) -> str:
        return "ℕ ∪ {∞}, with ⊕ = min and ⊗ = +"


class Distance(PathProblem[float]):
    name = "distance"
    title = "Shortest distances"
    lattice = Distances()
    notes: ClassVar = {Feature.ANY: "Each statement and condition has the length 1, whatever it calls."}

    def weight(self, node: Node) -> float:
        return int(node.kind in (Kind.STATEMENT, Kind.CONDITION))


GenKill = tuple[frozenset[str], frozenset[tuple[str, int]]] | None
"""⟨kill, gen⟩, the function λS.(S − kill) ∪ gen. A definition is a variable and a line, and kill has variables."""


class GenKillFunctions(Semiring[GenKill]):
    bottom = None
    one: GenKill = frozenset(), frozenset()

    def join(self, a: GenKill, b: GenKill) -> GenKill:
        """⟨K₁, G₁⟩ ⊕ ⟨K₂, G₂⟩ = ⟨K₁ ∩ K₂, G₁ ∪ G₂⟩"""
        return (a[0] & b[0], a[1] | b[1]) if a and b else a or b

    def extend(self, first: GenKill, then: GenKill) -> GenKill:
        """⟨K₁, G₁⟩ ⊗ ⟨K₂, G₂⟩ = ⟨K₁ ∪ K₂, (G₁ − K₂) ∪ G₂⟩"""
        if first is None or then is None:
            return None
        return first[0] | then[0], frozenset(each for each in first[1] if each[0] not in then[0]) | then[1]

    def show(self, a: GenKill) -> str:
        if a is None:
            return "unreachable"
        sets = ", ".join(sorted(a[0])), ", ".join(f"{x}:{line}" for x, line in sorted(a[1]))
        return "⟨{}, {}⟩".format(*(f"{{{members}}}" if members else "∅" for members in sets))

    def __str__(self) -> str:
        return "the functions ⟨kill, gen⟩, with ⊗ as composition"


class PathFunctions(PathProblem[GenKill]):
    name = "path-functions"
    title = "Gen/kill as a path problem"
    lattice = GenKillFunctions()
    notes: ClassVar = {
        Feature.ANY: "A state is what all paths from the entry do to the reaching definitions. x:3 is the definition "
        "of x on line 3. `gen-kill` follows calls too."
    }

    def weight(self, node: Node) -> GenKill:
        kill = frozenset([node.assigned] if node.assigned else [])
        return kill, frozenset((variable, self.line(node)) for variable in kill | self.may_write(node))
