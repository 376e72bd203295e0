"""What one call was seen to do. Facts and findings are drawn from this only once the fixed point stands."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import partial

from analyses.semantics.core.expressions import Operation
from analyses.semantics.core.statements import Origin
from analyses.values.domains.state import State
from analyses.values.domains.value import Value
from analyses.values.precision import CHEAP, Precision


@dataclass(slots=True)
class Observations:
    """An integer in these names a point of the body."""

    level: Precision = CHEAP
    detailed: bool = False
    """Whether states keep the integers that are no longer needed, which a hover may relate others to."""
    recording: bool = True
    """Off while a loop is still searching for its invariant."""
    states: defaultdict[int, list[State]] = field(default_factory=partial(defaultdict, list))
    """Before each point that a run may reach."""
    returned: defaultdict[int, list[State]] = field(default_factory=partial(defaultdict, list))
    """After each call."""
    alarms: set[tuple[str, int]] = field(default_factory=set)
    """Diagnostic codes, each with the check that may fail."""
    decided: dict[int, bool] = field(default_factory=dict)
    """The tests and checks that algebra has shown to go one way, though their states admit both."""
    escapes: set[tuple[int, str]] = field(default_factory=set)
    """Each with the variable whose address gets out there."""
    overflows: list[tuple[int, Operation]] = field(default_factory=list)
    """Operations on constants whose result has too many digits to be one."""
    written: dict[Origin, Value] = field(default_factory=dict)
    """What it stores in variables through pointers."""

    def alarm(self, fault: str, point: int) -> None:
        if self.recording:
            self.alarms.add((fault, point))
