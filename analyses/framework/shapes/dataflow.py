"""The monotone framework (book, "Dataflow Analysis with Monotone Frameworks")."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable
from functools import cache, cached_property
from inspect import signature
from typing import Any, ClassVar, Generic, TypeVar, cast

from analyses.framework.containment import checked
from analyses.framework.formulas import notation
from analyses.framework.results import State, show_state
from analyses.framework.shapes.analysis import RESULT, Analysis, Finding, Moment, result_name
from analyses.framework.task import Task
from analyses.lattices.constructions import Lift, MapLattice, Powerset, ReversePowerset
from analyses.lattices.lattice import Lattice
from analyses.semantics.cfg import Cfg, CfgNode, Kind
from analyses.syntax import tree

S = TypeVar("S")

OWN_HOOKS = {"narrow": "old, new", "context": "call, caller, state", "solve": "nodes, dependents, update"}
"""With their parameters. A class may use these names for something else."""


class FlowAnalysis(Analysis, ABC, Generic[S]):
    """An analysis with a state `S` at each node, as the solvers see it. There is one instance for each function."""

    backward: ClassVar[bool] = False
    lattice: Lattice[Any]
    needs: ClassVar = {"lattice": Lattice}

    def __init__(self, task: Task, cfg: Cfg) -> None:
        super().__init__(task)
        self.nodes = cfg.nodes
        self.function = cfg.unit.name
        self.parameters = [parameter.name for parameter in cfg.unit.tree.parameters]
        self.variables = list(cfg.unit.resolved.variables)
        """The parameters, and then the locals."""

    @abstractmethod
    def transfer(self, node: CfgNode, state: S) -> S:
        """⟦v⟧, given JOIN(v)."""

    def boundary(self) -> S:
        """The state at the entry; for a backward analysis, where a run ends. By default ∅, or else bottom."""
        inner = self.states.inner if isinstance(self.states, Lift) else self.states
        empty: Any = frozenset()
        return empty if isinstance(inner, Powerset) else inner.bottom

    def assume(self, state: S, condition: tree.Node, holds: bool) -> S:
        """The state at the start of a branch. Defining it makes the analysis control sensitive."""
        return state

    def enter(self, call: CfgNode, state: S, callee: "FlowAnalysis[S]") -> S:
        """With contexts: the state at the entry of `callee`, from that at `call`. Backward, entry and exit swap."""
        return callee.boundary()

    def resume(self, call: CfgNode, state: S, at_exit: S) -> S:
        """With contexts: the state after `call`, from the states at the call and at the callee's exit."""
        return state

    def skip(self, call: CfgNode, state: S) -> S:
        """With contexts: the state after a call of a function that the file does not show."""
        return state

    def findings(self, node: CfgNode, state: S) -> Iterable[str | Finding]:
        """What to tell the user about `node`, given JOIN(v) in the solution."""
        return ()

    def describes(self, state: S, moment: Moment) -> bool:
        """Whether a real run is among those that `state` stands for. With it, `verify` tests soundness."""
        return True

    def widen(self, old: Any, new: Any) -> Any:
        """old ∇ new, for elements of `lattice` with ⊥ ⊏ old ⊏ new. A lattice of infinite height needs it."""
        return new

    def coarsen(self, element: Any) -> Any:
        """The simple widening ω, on elements of `lattice`."""
        return element

    def narrow(self, old: Any, new: Any) -> Any:
        """old Δ new, for elements of `lattice` with ⊥ ⊏ new ⊏ old. It lies between them, and its chains end."""
        return new

    def context(self, call: CfgNode, caller: Hashable, state: S) -> Hashable:
        """The context of a callee, from that of its `caller`, which is () at first, and the `state` at its entry."""
        return ()

    def solve(
        self, nodes: list[CfgNode], dependents: Callable[[CfgNode], list[CfgNode]], update: Callable[[CfgNode], bool]
    ) -> None:
        """A fixed-point algorithm. `update(v)` evaluates the constraint of v, and tells whether ⟦v⟧ has changed."""

    def read_answer(self, text: str) -> Any:
        """The inverse of `show`, for worksheets, where the lattice does not list its elements. Raises `ValueError`."""
        raise ValueError(text)

    @notation("{a} ⊔ {b}")
    def join(self, a: S, b: S) -> S:
        return self.states.join(a, b)

    def name_of(self, thing: Any) -> str:
        return result_name(self.functions[self.function]) if thing == RESULT else super().name_of(thing)

    # The rest is for the solvers.

    @property
    @abstractmethod
    def states(self) -> Lattice[S]: ...

    @abstractmethod
    def show_state(self, state: S) -> State: ...

    @abstractmethod
    def show_entry(self, value: Any) -> str:
        """What a map gives for one key."""

    def show_context(self, state: S) -> str:
        return show_state(self.show_state(state))

    @abstractmethod
    def widen_state(self, old: S, new: S) -> S: ...

    @abstractmethod
    def coarsen_state(self, state: S) -> S: ...

    def narrow_state(self, old: S, new: S) -> S:
        return cast(S, self.narrowed(old, new))

    def resumption(self, callee: CfgNode) -> Callable[[CfgNode, S, S], S]:
        """The `resume` for the function with the entry `callee`."""
        return self.resume

    def output(self, node: CfgNode, state: S) -> S:
        if node.kind is Kind.ASSUME:
            return checked(self.states, self.assume, state, node.syntax, node.holds)
        return state if node.kind is Kind.CALL else checked(self.states, self.transfer, node, state)

    def widened(self, old: Any, new: Any) -> Any:
        """`widen` for any two elements of `lattice`."""
        joined = self.lattice.join(old, new)
        return joined if old == self.lattice.bottom or joined == old else checked(self.lattice, self.widen, old, joined)

    def narrowed(self, old: Any, new: Any) -> Any:
        """`narrow` for any two elements of `lattice`."""
        if new == old or new == self.lattice.bottom or not self.lattice.leq(new, old):
            return new
        return checked(self.lattice, self.narrow, old, new)

    @property
    def is_must(self) -> bool:
        return isinstance(self.lattice.inner if isinstance(self.lattice, Lift) else self.lattice, ReversePowerset)


class DataflowAnalysis(FlowAnalysis[S]):
    """Any dataflow analysis: a `lattice` of states, and a `transfer` function. Set `backward` to run it backward."""

    lattice: Lattice[S]

    def show(self, state: S) -> State:
        """A string; or a list of strings for a set, or a dictionary of strings for a map."""
        return _displayed(self._name_of, self.lattice, state)

    @cached_property
    def _name_of(self) -> Callable[[Any], str]:
        """Most states have much the same members."""
        return cache(self.name_of)

    @property
    def states(self) -> Lattice[S]:
        return self.lattice

    def show_state(self, state: S) -> State:
        shown: object = self.show(state)
        if isinstance(shown, dict):
            return {str(key): str(value) for key, value in shown.items()}
        if isinstance(shown, list | set | frozenset):
            return sorted(map(str, shown))
        return None if shown is None else str(shown)

    def show_entry(self, value: Any) -> str:
        return self.lattice.values.show(value) if isinstance(self.lattice, MapLattice) else str(value)

    def widen_state(self, old: S, new: S) -> S:
        return cast(S, self.widened(old, new))

    def coarsen_state(self, state: S) -> S:
        return checked(self.lattice, self.coarsen, state)


def _displayed(name: Callable[[Any], str], lattice: Lattice[Any], element: Any) -> State:
    """An element as a list if it is a set, and as a dictionary if it is a map."""
    if isinstance(lattice, Lift):
        return None if element is None else _displayed(name, lattice.inner, element)
    if isinstance(lattice, Powerset):
        return sorted(map(name, element))
    if isinstance(lattice, MapLattice):
        keys = sorted(element, key=name) if lattice.keys is None else lattice.keys
        return {name(key): lattice.values.show(element[key]) for key in keys}
    return lattice.show(element)


def defines(analysis: type[Analysis], method: str) -> bool:
    """Whether an analysis has its own version of an optional method."""
    owner = next((base for base in analysis.__mro__ if method in vars(base)), None)
    return owner is not None and not owner.__module__.startswith(f"{__package__}.")


def has_hook(analysis: type[Analysis], method: str) -> bool:
    """Whether it defines one of `OWN_HOOKS`, as a method with that many parameters."""
    if not (issubclass(analysis, FlowAnalysis) and defines(analysis, method)):
        return False
    try:
        signature(getattr(analysis, method)).bind("self", *OWN_HOOKS[method].split())
    except (TypeError, ValueError):
        return False
    return True
