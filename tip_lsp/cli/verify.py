"""`tip-lsp verify`: tests the analyses in users' files."""

import argparse
import json
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import chdir
from pathlib import Path
from typing import Any

from analyses.framework.options import Refusal
from analyses.textbook.neighbours import has_analysis
from analyses.textbook.registry import ANALYSES
from analyses.textbook.verify import CheckResult, FileVerdict, reference
from analyses.textbook.verify.model import read_model
from analyses.watch import Watch
from tip_lsp.cli.analysis_plugins import load_plugins, read_plugins
from tip_lsp.cli.analysis_tables import terminal_width, wrapped
from tip_lsp.cli.parallel import cores
from tip_lsp.cli.spreadsheet import print_csv
from tip_lsp.cli.terminal import Palette, Style, complain, palette_for, printable
from tip_lsp.isolation import HAS_PROCESSES, SECONDS, verify_apart
from tip_lsp.sources import SUFFIXES, SourceError, read_source

_STYLES = {"passed": Style.GREEN, "failed": Style.RED, "remark": Style.BLUE, "skipped": Style.FAINT}
_MARGIN = len("  skipped  distributive  ")
_IMPORT = re.compile(r"\bfrom +\.*(\w+)[\w.]* +import\b.*|\bimport(?:_module)?\b([^#\n]*)")
_A_DAY = 86_400


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paths",
        nargs="+",
        metavar="PATH",
        help="a Python file, a folder of them, or a .tip program to test them on too",
    )
    parser.add_argument(
        "--against",
        metavar="MODEL.py|NAME",
        help="a model solution that each must be as precise as, or an analysis that each must agree with",
    )
    parser.add_argument(
        "--without", action="append", default=[], choices=["calls", "pointers"], help="leave out of the test programs"
    )
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="for other test programs (default: 0)")
    parser.add_argument(
        "--timeout", type=float, default=SECONDS, metavar="SECONDS", help=f"for each check (default: {SECONDS})"
    )
    parser.add_argument("--format", choices=["text", "json", "csv"], default="text", help="(default: text)")


def run(arguments: argparse.Namespace) -> int:
    programs = [read_source(path) for path in arguments.paths if path.lower().endswith(SUFFIXES)]
    files = _python_files([path for path in arguments.paths if not path.lower().endswith(SUFFIXES)])
    if not load_plugins(plugins := read_plugins(arguments.plugins)):
        return 2
    try:
        if not files:
            raise Refusal(
                "name a Python file with an analysis, or a folder that has some, as in `tip-lsp verify parity.py`"
            )
        if not 0 < arguments.timeout <= _A_DAY:
            raise Refusal(f"--timeout takes a number of seconds above 0, up to {_A_DAY:,}")
        comparison = _comparison(arguments.against)
    except Refusal as refusal:
        complain(refusal)
        return 2
    sources, unread = {}, []
    for path in files:
        try:
            sources[path] = read_source(path).data
        except SourceError as error:
            complain(error)
            unread.append(FileVerdict(path, [CheckResult("", "load", "failed", error.cause, path, 1)]))
    options = comparison | {name: getattr(arguments, name) for name in ("seed", "without")}
    options["programs"] = {program.name: program.text for program in programs}
    reports, helpers = [], _helpers(sources)
    watch = Watch()

    def test(path: str) -> FileVerdict:
        return verify_apart(path, sources[path], plugins, watch, arguments.timeout, **options)

    with ThreadPoolExecutor(cores()) as pool:  # Each thread only waits for a process.
        try:
            for report in (pool.map if HAS_PROCESSES else map)(test, [path for path in sources if path not in helpers]):
                reports.append(report)
                if arguments.format == "text":
                    print(*_text(report, palette_for(sys.stdout), terminal_width()), sep="\n", flush=True)
        finally:
            watch.cancel()
            pool.shutdown(cancel_futures=True)
    _conclude(sorted(reports + unread, key=lambda report: files.index(report.path)), helpers, arguments.format)
    return 2 if unread else int(not all(report.passed for report in reports))


def _comparison(against: str | None) -> dict[str, Any]:
    """The option of `verify` for `--against`. Raises `Refusal`."""
    if against is None or against in ANALYSES or not (against.lower().endswith(".py") or Path(against).is_file()):
        return {} if against is None else {"against": reference(against).name}
    model = against, read_source(against).data
    with chdir("."):
        read_model(*model)
    return {"model": model}


def _helpers(sources: Mapping[str, bytes]) -> list[str]:
    """The files with no analysis that another imports, beside them or above: by their name or their package's."""
    importers: dict[tuple[Path, str], set[str]] = {}
    for path, source in sources.items():
        for name in re.findall(r"\w+", " ".join(map(" ".join, _IMPORT.findall(source.decode("latin-1"))))):
            importers.setdefault((Path(path).absolute().parent, name), set()).add(path)

    def is_imported(path: str) -> bool:
        file = Path(path).absolute().with_suffix("")
        keys = [(folder, name) for folder in file.parents for name in file.relative_to(folder).parts]
        return any(importers.get(key, set()) - {path} for key in keys)

    helpers = [path for path, source in sources.items() if not has_analysis(source) and is_imported(path)]
    return helpers if len(helpers) < len(sources) else []


def _python_files(paths: Sequence[str]) -> list[str]:
    """A folder's files are run, so those in hidden folders, such as a virtual environment, are left alone."""
    files = []
    for path in paths:
        if Path(path).is_dir():
            below = sorted(each.relative_to(path) for each in Path(path).rglob("*.[pP][yY]"))
            files += [str(path / each) for each in below if not any(p.startswith((".", "__")) for p in each.parts)]
        else:
            files.append(path)
    return list(dict.fromkeys(files))


def _text(report: FileVerdict, palette: Palette, room: int) -> Iterator[str]:
    analysis = None
    for check in report.checks:
        if check.analysis != analysis:
            analysis = check.analysis
            yield palette.paint(printable(f"{report.path}: {analysis}" if analysis else report.path), Style.BOLD)
        file = "" if check.path == report.path else f" of {printable(check.path)}"
        place = f"line {check.line}{file}: " if check.status in ("failed", "remark") else ""
        first, *rest = wrapped(place + check.message, max(room - _MARGIN, _MARGIN))
        yield f"  {palette.paint(f'{check.status:7}', _STYLES[check.status])}  {check.name:12}  {first}"
        yield from (" " * _MARGIN + line for line in rest)
        for number, line in enumerate((check.program or "").splitlines(), 1):
            yield f"{' ' * (_MARGIN - 5)}{palette.paint(f'{number:3} |', Style.FAINT)} {printable(line.expandtabs(4))}"
    yield ""


def _row(report: FileVerdict) -> list[object]:
    """The names of all the checks that failed, and the rest of the first."""
    failed = [check for check in report.checks if check.status == "failed"]
    first = [failed[0].line, failed[0].message, " ".join((failed[0].program or "").split())] if failed else ["", "", ""]
    flags = [json.dumps(each) for each in (report.passed, report.soundness_tested)]
    return [report.path, *flags, " ".join(check.name for check in failed), *first]


def _conclude(reports: Sequence[FileVerdict], helpers: Sequence[str], output: str) -> None:
    failed = [report.path for report in reports if not report.passed]
    untested = [report.path for report in reports if report.passed and not report.soundness_tested]
    if helpers and output == "text":
        print(printable(f"Helpers, tested only through the files that import them: {', '.join(helpers)}"))
    if output == "csv":
        header = ["path", "passed", "soundness_tested", "failed", "line", "message", "program"]
        print_csv([header, *map(_row, reports)])
    elif output == "json":
        files = [
            {
                "path": report.path,
                "passed": report.passed,
                "soundness_tested": report.soundness_tested,
                "checks": [check._asdict() for check in report.checks],
            }
            for report in reports
        ]
        tested = bool(reports) and all(report.soundness_tested for report in reports)
        summary = {"passed": bool(reports) and not failed, "soundness_tested": tested, "files": files}
        print(json.dumps(summary | {"helpers": helpers}, ensure_ascii=False, indent=2))
    elif len(reports) > 1:
        print(f"{len(reports) - len(failed)} of {len(reports)} files passed.")
        for path in failed:
            print(printable(f"Failed: {path}"))
        for path in untested:
            print(printable(f"Passed, but soundness was not tested: {path}"))
    elif untested:
        print("It passed, but soundness was not tested.")
    elif reports:
        print("It failed." if failed else "It passed. These are tests, not proofs.")
