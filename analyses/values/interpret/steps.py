"""The budget of an analysis. It counts steps, never seconds, so results are the same on every machine."""

from analyses.values.precision import OutOfSteps, Precision
from analyses.watch import Watch


class Steps:
    def __init__(self, precision: Precision, watch: Watch, share: int = 1) -> None:
        """The fixed part of the budget is divided by `share`."""
        self.taken = 0
        self.could_unroll = False
        """A loop or a recursion was widened where it surely goes on."""
        self.limit = precision.steps and precision.steps // share
        self._per_statement = precision.steps_per_statement
        self._functions: set[str] = set()
        self._watch = watch

    def allow_for(self, function: str, statements: int) -> None:
        """The budget grows with the code that the analysis gets to."""
        if self.limit is not None and function not in self._functions:
            self._functions.add(function)
            self.limit += self._per_statement * statements

    @property
    def are_short(self) -> bool:
        return self.limit is not None and 2 * self.taken > self.limit

    def spend(self, steps: int) -> None:
        self.taken += steps
        if self.limit is not None and self.taken > self.limit:
            raise OutOfSteps
        self._watch.check()
