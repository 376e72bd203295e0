"""Questions about the values of one version of a program."""

from analyses.semantics.program import Unit
from analyses.syntax.tree import Call, Node
from analyses.values.facts import ContextFact, Fact


class Values:
    def knows(self, unit: Unit) -> bool:
        """False where a limit or a crash stopped the analysis: then nothing is claimed about the function."""
        return False

    def reaches(self, unit: Unit, node: Node) -> bool:
        """Whether a statement may start, or an expression may be evaluated."""
        return True

    def at(self, unit: Unit, node: Node) -> Fact | None:
        """What holds over all executions, or None if the node never has a value.

        That is the value of an expression, the value just assigned for the target of an assignment,
        the argument for a parameter, and everything that a local ever holds for its declaration.
        """
        return None

    def by_context(self, unit: Unit, node: Node) -> list[ContextFact]:
        """`at`, for each call that enters the function, in source order."""
        return []

    def targets(self, unit: Unit, call: Call) -> tuple[str, ...]:
        """The functions that a call may reach, sorted."""
        return ()
