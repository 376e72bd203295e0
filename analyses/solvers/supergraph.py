"""What the IFDS and IDE solvers ask of an interprocedural control-flow graph, and of a problem on it."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Generic, NamedTuple, Protocol, TypeVar

N = TypeVar("N", bound=Hashable)
D = TypeVar("D", bound=Hashable)
N_contra = TypeVar("N_contra", contravariant=True)
D_contra = TypeVar("D_contra", contravariant=True)
T_co = TypeVar("T_co", covariant=True)


class PathEdge(NamedTuple, Generic[D, N]):
    """`fact` holds before `node` if `start` held at the entry of its procedure."""

    start: D
    node: N
    fact: D


class SummaryEdge(NamedTuple, Generic[D, N]):
    """Through a callee, `fact` before `call` gives `returned` at the return site."""

    call: N
    fact: D
    site: N
    returned: D


class Supergraph(Protocol[N]):
    """A procedure goes by its entry node."""

    def successors(self, node: N, /) -> Sequence[N]:
        """Within the procedure. A call has its return site, or nothing if it never returns."""

    def callees(self, node: N, /) -> Sequence[N]:
        """Empty unless `node` is a call."""

    def is_exit(self, node: N, /) -> bool: ...

    def entry_of(self, node: N, /) -> N: ...


class FlowFunctions(Protocol[N_contra, D_contra, T_co]):
    """Distributive functions, given fact by fact. One fact, Λ, always holds, and generates the others.

    Each gives the edges from a fact: in IFDS their targets, and in IDE each target with the function on its edge.
    """

    def flow(self, node: N_contra, fact: D_contra, /) -> Iterable[T_co]:
        """To the successors of `node`; for a call, along the edge that goes past the callee."""

    def enter(self, call: N_contra, callee: N_contra, fact: D_contra, /) -> Iterable[T_co]: ...

    def leave(self, call: N_contra, callee: N_contra, fact: D_contra, /) -> Iterable[T_co]:
        """From the callee's exit to the return site."""
