"""`tip-lsp check`: the diagnostics of files and folders."""

import argparse
import json
import sys
from contextlib import closing

from tip_lsp.cli.batch import check_all
from tip_lsp.cli.formats import github_annotation, json_document
from tip_lsp.cli.reports import CheckOptions, Report, counted, exit_status, tally
from tip_lsp.cli.sarif import sarif_document
from tip_lsp.cli.terminal import complain, palette_for
from tip_lsp.sources import Source, SourceError, find_sources, read_source


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paths", nargs="+", metavar="PATH", help="a file, a folder of .tip files, or - for standard input"
    )
    parser.add_argument(
        "--format", choices=("text", "json", "sarif", "github"), default="text", help="what to print (default: text)"
    )
    parser.add_argument("--witness", action="store_true", help="search for an input that causes each possible fault")


def run(arguments: argparse.Namespace) -> int:
    palette = palette_for(sys.stdout) if arguments.format == "text" else None
    sources = [_read(path) for path in find_sources(arguments.paths)]
    reports: list[Report] = []
    failures: list[SourceError] = []
    with closing(check_all(sources, CheckOptions(arguments.dialect, arguments.witness, palette))) as results:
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
    return 2 if failures else 1 if incomplete else exit_status(severities)


def _read(path: str | SourceError) -> Source | SourceError:
    try:
        return read_source(path)
    except SourceError as error:
        return error
