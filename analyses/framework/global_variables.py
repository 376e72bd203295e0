"""Global variables, which TIP lacks and the lectures' examples have: `var x;` outside all functions.

They are declared in `main` and passed to every other function as further parameters. What is left for an analysis is
to take their values back from the callee's exit.
"""

import re
from collections.abc import Iterator, Sequence

from analyses.findings import Edit
from analyses.framework.memory import direct_callee
from analyses.framework.options import Refusal
from analyses.semantics.cfg import evaluation_order
from analyses.semantics.program import Program
from analyses.semantics.types.checker import Types
from analyses.syntax import tree
from analyses.syntax.layout import insertion, next_token

_DECLARATION = re.compile(r"var\s+(\w+(?:\s*,\s*\w+)*)\s*;")


def passing(text: str, program: Program) -> tuple[list[str], list[Edit]]:
    """The globals, and insertions that make them parameters. Without a `main`, a `var` belongs to a fragment."""
    names: list[str] = []
    edits: list[Edit] = []
    for start, parsed in program.pieces if "main" in program.functions else ():
        end = start + len(parsed.text)
        while not parsed.function and (found := _DECLARATION.match(text, next_token(text, start), end)):
            names += re.findall(r"\w+", found[1])
            edits += [insertion(found.start(), "/* "), insertion(found.end(), " */")]
            start = found.end()
    return names, [*edits, *_insertions(program, ", ".join(names))] if names else []


def _insertions(program: Program, listed: str) -> Iterator[Edit]:
    for unit in program.units:
        function = unit.tree
        if unit.name == "main":
            yield insertion(unit.start + function.body_start + 1, f" var {listed};")
        else:
            yield insertion(unit.start + function.parameters_end - 1, ", " * bool(function.parameters) + listed)
        for call in (part for part in tree.walk(function) if isinstance(part, tree.Call)):
            if (name := direct_callee(unit, call)) is None or name in program.functions:
                yield insertion(unit.start + call.end - 1, ", " * bool(call.arguments) + listed)


def check(program: Program, types: Types, names: Sequence[str]) -> None:
    """Refuses what passing them in and out would get wrong."""
    for unit in program.units:
        if "main" in unit.resolved.functions:
            raise Refusal("a program with global variables cannot call `main`")
        for name in names:
            if name in unit.resolved.address_taken or types.of_variable(unit, name).kind not in ("int", "unknown"):
                raise Refusal(f"the global variable `{name}` must be an integer whose address is not taken")
        for part in tree.walk(unit.tree):
            root = part.condition if isinstance(part, tree.If | tree.While) else part
            if root is not part or isinstance(part, tree.SimpleStmt):
                _check_order(root, names)


def _check_order(statement: tree.Node, names: Sequence[str]) -> None:
    """An analysis runs a statement's calls first, so a global that is read before one must be used up by then."""
    target = statement.target if isinstance(statement, tree.Assign) else None
    waiting: list[tree.Name] = []
    for part in evaluation_order(statement):
        if isinstance(part, tree.Name) and part.name in names and part is not target:
            waiting.append(part)
        elif isinstance(part, tree.Call):
            if early := [name.name for name in waiting if name.start < part.start]:
                raise Refusal(f"the global variable `{early[0]}` is read before a call in the same statement; split it")
            waiting.clear()
