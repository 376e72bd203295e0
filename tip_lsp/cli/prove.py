"""`tip-lsp prove`: every obligation of a program, and whether it is proved."""

import argparse
import json
import sys
from collections import Counter
from collections.abc import Iterator

from analyses.snapshot import Dialect, Snapshot, analyze
from analyses.syntax.contracts import MARKER
from analyses.watch import Watch
from tip_lsp.cli.reports import counted
from tip_lsp.cli.terminal import Palette, Style, complain, palette_for, printable
from tip_lsp.features.obligations import ENDLESS, Proof, Status, prove
from tip_lsp.features.phrases import one_line
from tip_lsp.sources import Source, SourceError, find_sources, read_source

_STYLES = {Status.PROVED: Style.GREEN, Status.REFUTED: Style.RED, Status.UNKNOWN: Style.YELLOW}
_ENDINGS = {"yes": "Every run ends.", "no": "Some run never ends.", "unknown": "Whether every run ends is not known."}
_LISTED = ENDLESS, "contract-failure"
_LONGEST_QUOTE = 50


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="+", metavar="PATH", help="a file, a folder, or - for standard input")
    parser.add_argument("--format", choices=("text", "json"), default="text", help="what to print (default: text)")


def run(arguments: argparse.Namespace) -> int:
    status, files, palette = 0, list[object](), palette_for(sys.stdout)
    for path in find_sources(arguments.paths):
        try:
            source, snapshot, proof = _proved(path, arguments.dialect)
        except SourceError as error:
            complain(error)
            status = 2
            continue
        if proof.obstacle or any(each.verdict is not Status.PROVED for each in proof.obligations):
            status = status or 1
        if arguments.format == "text":
            print("\n" * bool(files) + "\n".join(_summary(source.name, snapshot, proof, palette)), flush=True)
        files.append({"path": source.path, "terminates": proof.terminates, "obligations": _rows(snapshot, proof)})
    if arguments.format == "json":
        print(json.dumps({"files": files}, ensure_ascii=False, indent=2))
    return status


def _proved(path: str | SourceError, dialect: Dialect) -> tuple[Source, Snapshot, Proof]:
    """A crash becomes an error for this file alone. Python's development mode lets it through."""
    source = read_source(path)
    try:
        snapshot = analyze(source.text, dialect.for_file(source.name))
        return source, snapshot, prove(snapshot, Watch(), refute=True)
    except Exception as error:
        if sys.flags.dev_mode:
            raise
        raise SourceError(source.path, f"not proved, because of a bug in tip-lsp: {error!r}") from None


def _rows(snapshot: Snapshot, proof: Proof) -> list[dict[str, object]]:
    rows: list[dict[str, object]] = []
    for each in proof.obligations:
        line, column = snapshot.lines.position(each.span.start)
        fields = "kind", "verdict", "reason", "witness", "repeat", "bound"
        rows.append({"line": line + 1, "column": column + 1} | {name: getattr(each, name) for name in fields})
    return rows


def _summary(name: str, snapshot: Snapshot, proof: Proof, palette: Palette) -> Iterator[str]:
    """A row for each loop, each contract and all that is left. The faults that are ruled out are only counted."""
    title = palette.paint(printable(name), Style.BOLD)
    if proof.obstacle:
        yield f"{title}: nothing is proved. {proof.obstacle} `tip-lsp check` tells more."
        return
    proved = [each for each in proof.obligations if each.verdict is Status.PROVED]
    ending = _ENDINGS[proof.terminates] if "main" in snapshot.program.functions else "There is no `main` to run."
    yield f"{title}: {len(proved):,} of {counted(len(proof.obligations), 'obligation')} proved. {ending}"
    for each in proof.obligations:
        if each.kind in _LISTED or each.verdict is not Status.PROVED:
            quote = printable(one_line(snapshot.text[slice(*each.span)].removeprefix(MARKER), _LONGEST_QUOTE))
            verdict, line = (
                palette.paint(f"{each.verdict:7}", _STYLES[each.verdict]),
                snapshot.lines.line_of(each.span.start),
            )
            yield f"  {verdict}  line {line + 1}: {quote}" + f"  [{each.kind}]" * (each.verdict is not Status.PROVED)
            yield f"           {each.reason}" + (f" Rounds: at most `{each.rounds}`." if each.rounds else "")
    if counts := Counter([each.kind for each in proved if each.kind not in _LISTED]):
        listed = ", ".join([f"{kind} at {counted(count, 'place')}" for kind, count in counts.most_common()])
        yield f"  {palette.paint('proved ', Style.GREEN)}  no {listed}"
