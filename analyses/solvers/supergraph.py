"""What the IFDS and IDE solvers ask of an interprocedural control-flow graph."""

from collections.abc import Hashable, Sequence
from typing import Protocol, TypeVar

N = TypeVar("N", bound=Hashable)


class Supergraph(Protocol[N]):
    """A procedure goes by its entry node."""

    def successors(self, node: N, /) -> Sequence[N]:
        """Within the procedure. A call has its return site, or nothing if it never returns."""

    def callees(self, node: N, /) -> Sequence[N]:
        """Empty unless `node` is a call."""

    def is_exit(self, node: N, /) -> bool: ...

    def entry_of(self, node: N, /) -> N: ...
