"""Lets a user's file import the modules beside it, and keeps those from all other code.

Each load of a file gets a package of its own, and its code an `__import__` that looks there first. So two files may
each have their `rules`, and a `numbers.py` hides the standard library's module from nobody else.
"""

import builtins
import importlib
import re
import sys
from collections.abc import Mapping, Sequence
from functools import partial
from importlib.machinery import EXTENSION_SUFFIXES, ExtensionFileLoader, FileFinder, ModuleSpec, SourceFileLoader
from importlib.util import find_spec, module_from_spec
from itertools import count
from pathlib import Path
from types import ModuleType, SimpleNamespace

from analyses.framework.containment import PACKAGE, execute

_ANALYSIS = re.compile(rb"(?ms)^class \w+\([^)]*Analysis\b(?:(?!^[^\s#)]|\bdef \w+\().)*?\bname *(?::[^=\n]*)?=")
_NUMBERS = count()
_PACKAGES: dict[str, "Neighbours"] = {}


def content(path: str | Path) -> bytes | None:
    try:
        return Path(path).read_bytes() if Path(path).is_file() else None
    except OSError:
        return None


def has_analysis(source: bytes) -> bool:
    """Whether a file seems to give a subclass of a shape a `name`. It is not run, and need not parse."""
    return bool(_ANALYSIS.search(source))


class Neighbours:
    """The modules of one load of the file `path`."""

    def __init__(self, path: str) -> None:
        self.files: dict[str, bytes | None] = {}
        """What was found at each path where a module was looked for."""
        self._given, self._folder = Path(path).parent, Path(path).parent.absolute()
        self._package, self._usual, self._folders = f"{PACKAGE}{next(_NUMBERS)}", set(sys.path), [str(self._folder)]
        self._own: set[str] = set()
        self._tried: set[tuple[str, ...]] = set()
        self.builtins = vars(builtins) | {"__import__": self._import}
        self.main = ModuleType(f"{self._package}.{Path(path).stem.replace('.', '_')}")
        self.main.__file__, self.main.__package__ = str(Path(path).absolute()), self._package
        sys.modules[self._package] = module_from_spec(ModuleSpec(self._package, None, is_package=True))
        sys.modules[self.main.__name__] = self.main
        _PACKAGES[self._package] = self

    def _added(self) -> list[str]:
        """The folders below its own that the file has put on `sys.path`."""
        return [
            each for each in sys.path if each not in self._usual and Path(each).absolute().is_relative_to(self._folder)
        ]

    def take_added_folders(self) -> None:
        """Once the file has run, they are for it alone."""
        for each in self._added():
            sys.path.remove(each)
            self._folders.append(str(Path(each).absolute()))

    def forget(self) -> None:
        del _PACKAGES[self._package]
        for name in list(sys.modules):
            if name.partition(".")[0] == self._package:
                del sys.modules[name]

    def _import(
        self, name: str, globals: Mapping[str, object] | None = None, locals: None = None,
        fromlist: Sequence[str] = (), level: int = 0,
    ) -> object:  # fmt: skip
        private = name if level else self._private(name)
        module = __import__(private, globals, locals, fromlist, level)
        if module is importlib:  # Its `import_module` does not call `__import__`.
            return SimpleNamespace(**vars(module) | {"import_module": self._import_module})
        return module if fromlist or private == name else self._import_module(name.partition(".")[0])

    def _import_module(self, name: str, package: str | None = None) -> ModuleType:
        return importlib.import_module(self._private(name), package)

    def _private(self, name: str) -> str:
        """As in Python, a neighbour hides an installed module. Another's hand-in, or a folder of data, does not."""
        top = name.partition(".")[0]
        if (
            top not in ("", "analyses", self._package, *sys.builtin_module_names)
            and (top, *sys.path) not in self._tried
        ):
            self._tried.add((top, *sys.path))
            spec = self.find(f"{self._package}.{top}", ())
            is_helper = spec and spec.origin and not has_analysis(content(spec.origin) or b"")
            if is_helper or (spec and not find_spec(top)):
                self._own.add(top)
        return f"{self._package}.{name}" if top in self._own else name

    def find(self, name: str, folders: Sequence[str]) -> ModuleSpec | None:
        """`folders` are those of the package that it is in, if any."""
        loaders = (ExtensionFileLoader, EXTENSION_SUFFIXES), (partial(_Loader, self), [".py"])
        last, portion = name.rpartition(".")[2], None
        for folder in (Path(each).absolute() for each in folders or [*self._folders, *self._added()]):
            for file in folder / f"{last}.py", folder / last / "__init__.py":
                self.files.setdefault(str(file), content(file))
            spec = FileFinder(str(folder), *loaders).find_spec(name)  # type: ignore[arg-type]
            if spec and spec.loader:
                return spec
            portion = portion or spec
        return portion

    def run(self, file: str, module: ModuleType) -> None:
        """Messages name `file` as the user would, from where they named the main one."""
        shown = self._given / Path(file).relative_to(self._folder) if Path(file).is_relative_to(self._folder) else file
        execute(Path(file).read_bytes(), str(shown), vars(module), self.builtins)


class _Loader(SourceFileLoader):
    def __init__(self, neighbours: Neighbours, name: str, path: str) -> None:
        super().__init__(name, path)
        self._neighbours = neighbours

    def exec_module(self, module: ModuleType) -> None:
        self._neighbours.run(self.path, module)


class _Finder:
    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        neighbours = _PACKAGES.get(name.partition(".")[0])
        return neighbours.find(name, path or ()) if neighbours else None


sys.meta_path.insert(0, _Finder())
