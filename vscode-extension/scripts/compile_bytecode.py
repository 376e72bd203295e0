"""Runs in Pyodide, where compiling a module takes several times as long as loading its bytecode.

Compiles the packages in the first folder given. Writes to the second a standard library in which each module that
they import is bytecode.
"""

import compileall
import importlib
import marshal
import pkgutil
import sys
import zipfile
from importlib.util import MAGIC_NUMBER
from pathlib import Path
from py_compile import PycInvalidationMode

UNCHECKED_HEADER = MAGIC_NUMBER + (1).to_bytes(4, "little") + bytes(8)


def import_everything() -> None:
    for name in ("analyses", "tip_lsp"):
        for module in pkgutil.walk_packages(importlib.import_module(name).__path__, f"{name}."):
            try:
                importlib.import_module(module.name)
            except ModuleNotFoundError as error:
                if error.name != "z3":
                    raise


def write_library(target: Path) -> None:
    library = next(entry for entry in sys.path if entry.endswith(".zip"))
    loaded = {getattr(module, "__file__", None) for module in list(sys.modules.values())}
    with zipfile.ZipFile(library) as old, zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            if (path := f"{library}/{name}") in loaded:
                code = compile(old.read(name), path, "exec", optimize=2)  # Docstrings only add to the download.
                new.writestr(f"{name}c", UNCHECKED_HEADER + marshal.dumps(code))
            else:
                new.writestr(name, old.read(name))


if __name__ == "__main__":
    packages, runtime = sys.argv[1:]
    mode = PycInvalidationMode.UNCHECKED_HASH
    if not compileall.compile_dir(packages, quiet=1, stripdir=packages, invalidation_mode=mode):
        sys.exit(1)
    sys.path.insert(0, packages)
    import_everything()
    write_library(Path(runtime, "python_stdlib.zip"))
