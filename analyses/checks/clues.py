"""Suggestions for a name error, from the rest of the file. Name resolution does not depend on them."""

import re
from dataclasses import replace
from functools import cached_property

from analyses.findings import Finding, Note
from analyses.semantics.program import Program, Unit
from analyses.syntax.mistakes import foreign_name
from analyses.syntax.spelling import closest

_MOST_GUESSES = 50
"""Of misspelt names. Each is compared with every name in scope."""
_ABOUT_A_NAME = ("dead-store", "unused-variable", "unused-function")
_NAME = re.compile(r"\w+")
_DECLARATION = re.compile(r"\bvar\b([^;]*)")


class Clues:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._guesses = 0
        self._meant: set[tuple[int, str]] = set()
        """The names that were probably misspelt, each with the start of the function that declares it."""

    def add_to(self, finding: Finding, unit: Unit) -> Finding:
        name = unit.resolved.parsed.text[finding.span.start : finding.span.end]
        functions = self._program.functions
        if finding.code == "duplicate-name" and not finding.notes:
            note = Note(functions[name].tree.name.span, f"The function `{name}` is defined here.", name)
            return replace(finding, notes=(note,))
        is_foreign = foreign_name(unit.resolved.parsed.text, finding.span) is not None
        if finding.code == "undefined-name" and not is_foreign and self._guesses < _MOST_GUESSES:
            self._guesses += 1
            for meant in closest(name, {*unit.resolved.variables, *functions})[:1]:
                self._meant.add(((unit if meant in unit.resolved.variables else functions[meant]).start, meant))
                return replace(finding, message=f"{finding.message} Did you mean `{meant}`?")
        return finding

    def explain_away(self, finding: Finding, unit: Unit) -> bool:
        """Whether it follows from another mistake: a syntax error, a misspelt use, or a global declaration."""
        if unit.resolved.parsed.excuses(finding):
            return True
        if finding.code == "undefined-name":
            return _name_at(finding, unit) in self._stray_names
        return (
            bool(self._meant) and finding.code in _ABOUT_A_NAME and (unit.start, _name_at(finding, unit)) in self._meant
        )

    @cached_property
    def _stray_names(self) -> set[str]:
        stray = [parsed.text for _, parsed in self._program.pieces if parsed.function is None]
        return {name for text in stray for line in _DECLARATION.findall(text) for name in _NAME.findall(line)}


def _name_at(finding: Finding, unit: Unit) -> str | None:
    name = _NAME.match(unit.resolved.parsed.text, finding.span.start)
    return name[0] if name else None
