"""`tip-lsp check`: the diagnostics of files and folders, found on all cores and printed in order."""

import argparse
import json
import sys
from collections.abc import Generator, Sequence
from contextlib import closing
from functools import partial

from analyses.checks.rules import RULES
from analyses.findings import Severity
from analyses.snapshot import Selection
from tip_lsp.cli.formats import github_annotation, json_document, sarif_document
from tip_lsp.cli.parallel import on_all_cores
from tip_lsp.cli.reports import CheckOptions, Report, check_source, counted, exit_status, tally
from tip_lsp.cli.terminal import complain, palette_for
from tip_lsp.sources import Source, SourceError, find_sources, read_source

_Results = Generator[Report | SourceError, None, None]

_WORTH_SHARING = 30_000
"""Fewer characters than this are checked in less time than other processes need to start."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paths", nargs="+", metavar="PATH", help="a file, a folder of .tip files, or - for standard input"
    )
    parser.add_argument(
        "--format", choices=("text", "json", "sarif", "github"), default="text", help="what to print (default: text)"
    )
    parser.add_argument("--witness", action="store_true", help="search for an input that causes each possible fault")
    parser.add_argument(
        "--fail-on",
        choices=("error", "warning", "info"),
        default="warning",
        help="the least severity that gives status 1 (default: warning)",
    )
    off = ", ".join(code for code, rule in RULES.items() if rule.is_off)
    parser.add_argument(
        "--enable", action="append", default=[], type=_code, metavar="CODE", help=f"check a rule that is off: {off}"
    )
    parser.add_argument("--no-ignore", action="store_true", help="heed no `tip: ignore` comment")


def _code(text: str) -> str:
    if text not in RULES:
        raise argparse.ArgumentTypeError(f"there is no code {text!r}. `tip-lsp explain` lists them all")
    return text


def run(arguments: argparse.Namespace) -> int:
    palette = palette_for(sys.stdout) if arguments.format == "text" else None
    sources = [_read(path) for path in find_sources(arguments.paths)]
    reports: list[Report] = []
    failures: list[SourceError] = []
    selection = Selection(frozenset(arguments.enable), not arguments.no_ignore)
    with closing(check_all(sources, CheckOptions(arguments.dialect, arguments.witness, palette, selection))) as results:
        for result in results:
            if isinstance(result, SourceError):
                failures.append(result)
                complain(result)
                continue
            reports.append(result)
            for entry in result.entries:
                if arguments.format == "text":
                    print(entry.excerpt, end="\n\n")
                elif arguments.format == "github":
                    print(github_annotation(result.path, entry))

    severities = [entry.severity for report in reports for entry in report.entries]
    incomplete = sum(not report.is_complete for report in reports)
    if arguments.format == "json":
        print(json.dumps(json_document(reports), ensure_ascii=False, indent=2))
    elif arguments.format == "sarif":
        print(json.dumps(sarif_document(reports, failures), ensure_ascii=False, indent=2))
    elif arguments.format == "text" and reports:
        skipped = f"; {len(failures):,} not checked" if failures else ""
        skipped += f"; {incomplete:,} only in part" if incomplete else ""
        print(f"{tally(severities)} in {counted(len(reports), 'file')}{skipped}.")
    return 2 if failures else 1 if incomplete else exit_status(severities, Severity(arguments.fail_on))


def _read(path: str | SourceError) -> Source | SourceError:
    try:
        return read_source(path)
    except SourceError as error:
        return error


def check_all(sources: Sequence[Source | SourceError], options: CheckOptions) -> _Results:
    """One result for each source, in their order. Closing the generator ends the workers."""
    with closing(_results(sources, options)) as results:
        for done in range(len(sources)):
            progress = f"Checking file {done + 1:,} of {len(sources):,}" if len(sources) > 1 else ""
            _show(progress)
            try:
                result = next(results)
            finally:
                _show(" " * len(progress))
            yield result


def _show(progress: str) -> None:
    if progress and sys.stderr.isatty():
        sys.stdout.flush()
        print(progress, end="\r", file=sys.stderr, flush=True)


def _results(sources: Sequence[Source | SourceError], options: CheckOptions) -> _Results:
    sizes = [len(source.text) for source in sources if isinstance(source, Source)]
    is_worth_sharing = len(sizes) > 1 and (options.witnesses or sum(sizes) >= _WORTH_SHARING)
    return on_all_cores(partial(check_source, options=options), sources, is_worth_sharing)
