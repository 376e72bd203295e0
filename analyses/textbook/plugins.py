"""Loads the analyses of a user's file. That runs the file, so callers load only what the user has named."""

import ast
import re
import weakref
from collections.abc import Iterator, Sequence
from inspect import isabstract
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from analyses.framework.containment import PluginError, contained, execute
from analyses.framework.options import Refusal
from analyses.framework.results import Problem
from analyses.framework.shapes.analysis import Analysis
from analyses.framework.solving.dispatch import SHAPES
from analyses.limits import allow_deep_recursion
from analyses.solvers.budget import WorkBudget
from analyses.textbook.entries import Entry, entry_for
from analyses.textbook.hooks import unused_hooks
from analyses.textbook.neighbours import Neighbours
from analyses.textbook.registry import ANALYSES
from analyses.watch import Watch

__all__ = ["TEMPLATE", "Plugin", "PluginError", "load_plugin", "read_plugin", "unload_plugin"]

TEMPLATE = '''"""Is a variable zero? Save this file, and the lens and the panel follow."""

from analyses.api import Flat, ValueAnalysis


class Zero(ValueAnalysis):
    name = "zero"
    lattice = Flat(["zero", "nonzero"])  # with lattice.bottom below them, and lattice.top above

    def abstract(self, number):
        return "zero" if number == 0 else "nonzero"

    def binary(self, operator, left, right):  # operator is one of + - * / % > < >= <= == !=
        if self.lattice.bottom in (left, right):
            return self.lattice.bottom
        if operator == "*" and "zero" in (left, right):
            return "zero"
        if operator in ("+", "-") and "zero" in (left, right):
            return right if left == "zero" else left
        return self.lattice.top
'''

_NAME = re.compile(r"\w[\w.+-]{0,59}")


class Plugin(NamedTuple):
    path: str
    entries: tuple[Entry, ...]
    problems: list[Problem]
    files: dict[str, bytes | None]
    """The neighbours that it has looked for so far, as they were then."""

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(entry.name for entry in self.entries)


def load_plugin(path: str, source: str | bytes) -> Plugin:
    """Registers a file's analyses in place of those it had. A file with a fault keeps the old ones."""
    plugin = read_plugin(path, source)
    for entry in plugin.entries:
        if (other := ANALYSES.get(entry.name)) and other.path and other.path != path:
            plugin.problems.append(_name_taken(path, entry, f"one in {other.path}"))
    if any(problem.fatal for problem in plugin.problems):
        return plugin._replace(entries=tuple(entry for entry in ANALYSES.values() if entry.path == path))
    ANALYSES.replace(path, plugin.entries)
    return plugin


def unload_plugin(path: str) -> None:
    ANALYSES.replace(path, ())


def read_plugin(path: str, source: str | bytes) -> Plugin:
    """Runs a file and finds its analyses, without registering them."""
    allow_deep_recursion()
    problems: list[Problem] = []
    neighbours, entries = Neighbours(path), tuple[Entry, ...]()
    try:
        with contained(path, 1, WorkBudget(0, Watch()), problems):
            syntax = execute(source, path, vars(neighbours.main), neighbours.builtins)
            lines = {node.name: node.lineno for node in ast.walk(syntax) if isinstance(node, ast.ClassDef)}
            entries = tuple(_entries(path, neighbours.main, lines))
            unused = {found for entry in entries if entry.analysis for found in unused_hooks(entry.analysis, syntax)}
            problems += [Problem(path, line, message, fatal=False) for line, message in sorted(unused)]
    except PluginError as error:
        problems.append(error.problem)
    except Refusal as refusal:
        problems.append(Problem(path, 1, f"Refusal: {refusal}"))
    neighbours.take_added_folders()
    if entries:
        weakref.finalize(entries[0], neighbours.forget)  # Until then, a method may import one.
    else:
        neighbours.forget()
    for entry in entries:
        if ANALYSES.is_reserved(entry.name):
            problems.append(_name_taken(path, entry, "a built-in analysis"))
    return Plugin(path, entries, problems, neighbours.files)


def _name_taken(path: str, entry: Entry, owner: str) -> Problem:
    message = f"The name `{entry.name}` is taken by {owner}. Choose another, such as `my-{entry.name}`."
    return Problem(path, entry.line, message)


def _entries(path: str, module: ModuleType, lines: dict[str, int]) -> Iterator[Entry]:
    classes = [each for each in vars(module).values() if isinstance(each, type) and issubclass(each, SHAPES)]
    own = [shape for shape in dict.fromkeys(classes) if shape.__module__ == module.__name__]
    named = [shape for shape in own if "name" in vars(shape)]
    if not named:
        message = "This file defines no analysis: a subclass of a shape in `analyses.api` that has a `name`."
        raise PluginError(Problem(path, lines.get(own[0].__name__, 1) if own else 1, message))
    for number, shape in enumerate(named):
        line = lines.get(shape.__name__, 1)
        if fault := _fault(shape, named[:number]):
            raise PluginError(Problem(path, line, fault))
        summary = str(shape.__doc__ or module.__doc__ or "").strip().partition("\n")[0]
        yield entry_for(shape, summary=summary, citation=Path(path).name, path=path, line=line)


def _fault(shape: type[Analysis], earlier: Sequence[type[Analysis]]) -> str | None:
    if not isinstance(shape.name, str) or not _NAME.fullmatch(shape.name) or shape.name == "off":
        return f'The `name` of `{shape.__name__}` must be a short word other than `off`, such as "parity".'
    if any(other.name == shape.name for other in earlier):
        return f"Two classes have the name `{shape.name}`."
    if not isinstance(shape.builtins, list | tuple) or not all(str(each).isidentifier() for each in shape.builtins):
        return f'The `builtins` of `{shape.__name__}` must be a list of names, such as ["open", "close"].'
    if isabstract(shape):
        missing = " and ".join(f"`{name}`" for name in sorted(shape.__abstractmethods__))  # type: ignore[attr-defined]
        return f"`{shape.__name__}` needs to define {missing}."
    return None
