"""Loads the analyses of a user's file. That runs the file, so callers load only what the user has named."""

import ast
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.machinery import EXTENSION_SUFFIXES, ExtensionFileLoader, FileFinder, SourceFileLoader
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
    module = ModuleType(f"tip_plugin_{re.sub(r'[^0-9A-Za-z]', '_', path)}")
    module.__file__ = path
    try:
        with contained(path, 1, WorkBudget(0, Watch()), problems), _importable(module, Path(path).parent):
            syntax = ast.parse(source.removeprefix("\ufeff") if isinstance(source, str) else source, path)
            lines = {node.name: node.lineno for node in ast.walk(syntax) if isinstance(node, ast.ClassDef)}
            execute(syntax, path, vars(module))
            entries = tuple(_entries(path, module, lines))
    except PluginError as error:
        return Plugin(path, (), [*problems, error.problem])
    except Refusal as refusal:
        return Plugin(path, (), [*problems, Problem(path, 1, f"Refusal: {refusal}")])
    for entry in entries:
        if (other := ANALYSES.get(entry.name)) and not other.path:
            problems.append(_name_taken(path, entry, "a built-in analysis"))
    return Plugin(path, entries, problems)


def _name_taken(path: str, entry: Entry, owner: str) -> Problem:
    message = f"The name `{entry.name}` is taken by {owner}. Choose another, such as `my-{entry.name}`."
    return Problem(path, entry.line, message)


class _Neighbour(SourceFileLoader):
    """Loads a module beside the user's file, so that its loops are stopped too."""

    def exec_module(self, module: ModuleType) -> None:
        execute(ast.parse(self.get_data(self.path), self.path), self.path, vars(module))


@contextmanager
def _importable(module: ModuleType, folder: Path) -> Iterator[None]:
    """Dataclasses look their module up by name. The file may import its neighbours, which are read again each time."""
    known, place = set(sys.modules), str(folder.absolute())
    sys.modules[module.__name__] = module
    sys.path.append(place)
    sys.path_importer_cache[place] = FileFinder(place, (ExtensionFileLoader, EXTENSION_SUFFIXES), (_Neighbour, [".py"]))
    try:
        yield
    finally:
        sys.path_importer_cache.pop(place, None)
        if sys.path and sys.path[-1] == place:
            sys.path.pop()
        for name in sys.modules.keys() - known:
            if Path(getattr(sys.modules[name], "__file__", None) or "").absolute().parent == Path(place):
                del sys.modules[name]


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
