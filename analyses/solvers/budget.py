"""A bound on work that counts steps, so that a run ends in the same way on every machine."""

from analyses.watch import Watch


class OutOfBudget(Exception):
    pass


class WorkBudget:
    def __init__(self, units: int, watch: Watch) -> None:
        self.left = units
        self._watch = watch

    def spend(self, units: int) -> None:
        """A unit is about one operation on a set or a table."""
        self._watch.check()
        self.left -= units
        if self.left < 0:
            raise OutOfBudget
