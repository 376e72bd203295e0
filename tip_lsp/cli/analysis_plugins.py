"""Reads the files that `--plugin` names."""

import sys
from collections.abc import Iterable
from pathlib import Path

from analyses.framework.results import Problem
from analyses.textbook.plugins import load_plugin
from tip_lsp.cli.terminal import printable
from tip_lsp.sources import read_source


def read_python(path: str) -> str | bytes:
    """Raises `SourceError`. Python reads a file's own declaration of its encoding; it knows nothing of UTF-16."""
    text = read_source(path).text
    declares = path != "-" and any("coding" in line and line.startswith("#") for line in text.split("\n", 2)[:2])
    return Path(path).read_bytes() if declares else text


def load_plugins(paths: Iterable[str]) -> bool:
    """Registers their analyses, and tells whether all loaded. What is wrong with them goes to standard error."""
    files = {Path(path).resolve(): path for path in paths}.values()
    problems = [problem for path in files for problem in load_plugin(path, read_python(path)).problems]
    report(problems)
    return not any(problem.fatal for problem in problems)


def report(problems: Iterable[Problem]) -> None:
    for path, line, message, fatal in problems:
        print(printable(f"{path}:{line}: {'error' if fatal else 'note'}: {message}"), file=sys.stderr)
