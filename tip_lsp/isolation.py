"""Verifies a file in a process of its own, so that nothing it does reaches the caller or the next file.

The process writes each check as a line of JSON, and then `null`. If it crashes or hangs, `faulthandler` adds where.
"""

import builtins
import faulthandler
import gc
import json
import os
import pickle
import re
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import chdir, contextmanager, suppress
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryFile
from types import ModuleType
from typing import Any

from analyses.textbook.plugins import load_plugin
from analyses.textbook.verify import CheckResult, FileVerdict, checks
from analyses.watch import Watch

HAS_PROCESSES = sys.platform != "emscripten"
SECONDS = 60
"""For one check. It ends what counting cannot, such as `time.sleep` or a loop inside a library."""

MEMORY = 2 * 1024**3
"""Bytes, for one file's process, where the system can limit that."""

_START = "import sys; sys.path[:] = sys.argv[1:]; from tip_lsp.isolation import serve; serve()"
_POLL_SECONDS = 0.05


def verify_apart(
    path: str, source: bytes, plugins: Mapping[str, bytes], watch: Watch, seconds: float = SECONDS, **options: Any
) -> FileVerdict:
    """As `verify`, with its `options`. The `plugins` are loaded first, for `against` to name."""
    if not HAS_PROCESSES:
        with _changes_undone():
            found = list(import_module(__name__).all_checks(path, source, plugins, options))
        return FileVerdict(path, [CheckResult(*each) for each in found])
    command = [sys.executable, *["-I"] * sys.flags.isolated, "-c", _START, *sys.path]
    with TemporaryFile() as request, TemporaryFile() as answer:  # A pipe may outlive the process, in its children.
        pickle.dump((seconds, path, source, plugins, options), request)
        request.seek(0)
        process = subprocess.Popen(command, stdin=request, stdout=answer)
        try:
            while process.returncode is None:
                watch.check()
                with suppress(subprocess.TimeoutExpired):
                    process.wait(_POLL_SECONDS)
        finally:
            process.kill()
            process.wait()
        answer.seek(0)
        text = answer.read().decode(errors="replace")
    found = [
        CheckResult(*json.loads(line)) for line in text.splitlines() if line.startswith('["') and line.endswith("]")
    ]
    if not text.rstrip().endswith("null"):
        if "Timeout (" in text:
            message = f"This code did not finish in {seconds:g} seconds. Does it wait, or loop for ever?"
        else:
            message = f"This code ended Python, with status {process.returncode}. Did it crash, or use up the memory?"
        place = re.search(rf'File "{re.escape(path.encode("ascii", "backslashreplace").decode())}", line (\d+)', text)
        found.append(CheckResult("", "fault", "failed", message, path, int(place[1]) if place else 1))
    return FileVerdict(path, found)


def all_checks(
    path: str, source: bytes, plugins: Mapping[str, bytes], options: Mapping[str, Any]
) -> Iterator[CheckResult]:
    try:
        for plugin in plugins.items():
            with chdir("."):
                load_plugin(*plugin)
        yield from checks(path, source, **options)
    except Exception as error:
        message = f"The tests broke off with {error!r}. Does the file change Python's own modules, or tip-lsp's?"
        yield CheckResult("", "fault", "failed", message, path, 1)


def serve() -> None:
    seconds, *request = pickle.load(sys.stdin.buffer)
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):  # A lower limit may be in force already.
            resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    gc.set_threshold(200_000, 20, 20)  # As for every command.
    # The user's code may replace any of these.
    answer, encode, leave = os.fdopen(os.dup(1), "w", buffering=1), json.JSONEncoder().encode, os._exit
    standard = vars(builtins).copy()
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    faulthandler.enable(answer)
    faulthandler.dump_traceback_later(seconds, exit=True, file=answer)
    with suppress(KeyboardInterrupt):
        for check in all_checks(*request):
            builtins.__dict__.update(standard)
            answer.write(encode(check) + "\n")
            faulthandler.dump_traceback_later(seconds, exit=True, file=answer)
        answer.write("null\n")
    leave(0)  # Without waiting for the threads that it has started.


@contextmanager
def _changes_undone() -> Iterator[None]:
    """For a Python without processes: our modules are imported anew inside, and the others are put back afterwards."""
    table = sys.modules
    namespaces = [table, *(vars(each) for each in table.values() if isinstance(each, ModuleType))]
    saved = [(namespace, namespace.copy()) for namespace in namespaces]
    for name in list(table):
        if name.partition(".")[0] == "analyses" or name == __name__:
            del table[name]
    sys.path, sys.meta_path = [*sys.path], [*sys.meta_path]
    with chdir(Path.cwd()):
        try:
            yield
        finally:
            for namespace, before in saved:
                for name in namespace.keys() - before.keys():
                    del namespace[name]
                namespace.update(before)
