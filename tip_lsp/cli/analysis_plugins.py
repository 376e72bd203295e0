"""Reads the files that `--plugin` names."""

import sys
from collections.abc import Iterable, Mapping
from contextlib import chdir
from pathlib import Path

from analyses.framework.results import Problem
from analyses.textbook.plugins import load_plugin
from tip_lsp.cli.terminal import printable
from tip_lsp.sources import read_source


def read_plugins(paths: Iterable[str]) -> dict[str, bytes]:
    """Each file once. Raises `SourceError`."""
    return {path: read_source(path).data for path in {Path(path).resolve(): path for path in paths}.values()}


def load_plugins(files: Mapping[str, bytes]) -> bool:
    """Registers their analyses, and tells whether all loaded. What is wrong with them goes to standard error."""
    problems: list[Problem] = []
    for path, source in files.items():
        with chdir("."):  # If it leaves the folder, the other paths must still mean what they did.
            problems += load_plugin(path, source).problems
    report(problems)
    return not any(problem.fatal for problem in problems)


def report(problems: Iterable[Problem]) -> None:
    for path, line, message, fatal in problems:
        print(printable(f"{path}:{line}: {'error' if fatal else 'note'}: {message}"), file=sys.stderr)
