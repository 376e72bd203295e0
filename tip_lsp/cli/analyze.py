"""`tip-lsp analyze`: one analysis of the book, as a table, JSON or DOT."""

import argparse
import json
import re
import sys
from dataclasses import fields

from analyses.semantics.cfg import Cfg
from analyses.solvers.fixed_point import SOLVERS
from analyses.textbook.framework.drawing import diagram_of
from analyses.textbook.framework.options import Options, Refusal
from analyses.textbook.framework.running import LimitReached, errors_for, run_analysis
from analyses.textbook.framework.subject import front_end
from analyses.textbook.registry import ANALYSES
from analyses.watch import Watch
from tip_lsp.cli.analysis_json import as_json
from tip_lsp.cli.analysis_text import as_text, columns
from tip_lsp.cli.terminal import complain, palette_for, printable
from tip_lsp.sources import read_source


def add_arguments(parser: argparse.ArgumentParser) -> None:
    # With nargs="?", argparse would give up on FILE as soon as an option follows NAME.
    parser.add_argument("name", metavar="NAME", help="the analysis; --list shows them").required = False
    parser.add_argument("file", metavar="FILE", help="a TIP file, or - for standard input").required = False
    parser.add_argument("--list", action="store_true", help="list the analyses and the options of each")
    parser.add_argument("--format", choices=["text", "json", "dot"], default="text", help="(default: text)")
    # An option that is not given stays out of the namespace, so that one which does not apply can be refused.
    group = parser.add_argument_group("options of some analyses", argument_default=argparse.SUPPRESS)
    group.add_argument("--function", metavar="NAME", help="show this function alone")
    group.add_argument("--solver", choices=list(SOLVERS), help="the fixed-point algorithm (default: worklist)")
    group.add_argument("--trace", action="store_true", help="show each step of the solver")
    group.add_argument("--context", type=_context, help="intra (default), insensitive, call-string:K or functional")
    group.add_argument("--assertions", action="store_true", help="assert each branch's condition: control sensitivity")
    group.add_argument(
        "--widening", choices=["simple", "standard"], help="everywhere, or at loop heads (default: standard)"
    )
    group.add_argument("--narrowing", type=_count, metavar="N", help="rounds of narrowing (default: 0)")
    group.add_argument("--k", type=_count, metavar="N", help="the length of k-CFA's call strings (default: 0)")
    group.add_argument("--flag", metavar="VARIABLE", help="the flag of `paths` (default: flag)")
    group.add_argument("--open", metavar="FUNCTION", help="the function that opens the file (default: open)")
    group.add_argument("--close", metavar="FUNCTION", help="the function that closes it (default: close)")


def _count(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,18}", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 0, of at most 18 digits")
    return int(text)


def _context(text: str) -> str:
    if not re.fullmatch(r"intra|insensitive|functional|call-string:[0-9]{1,18}", text):
        raise argparse.ArgumentTypeError(
            f"{text!r} is not intra, insensitive, functional or call-string:K, as in call-string:1"
        )
    return text


def run(arguments: argparse.Namespace) -> int:
    try:
        if arguments.list:
            return _list(arguments.format)
        return _analyze(arguments, _options(arguments))
    except Refusal as refusal:
        complain(refusal)
        return 2


def _list(output: str) -> int:
    if output == "dot":
        raise Refusal("--list has no drawing: use --format text or json")
    rows = [(a.name, a.title, a.section, [f"--{option}" for option in a.options]) for a in ANALYSES.values()]
    if output == "json":
        entries = [dict(zip(("name", "title", "section", "options"), row, strict=True)) for row in rows]
        print(json.dumps({"analyses": entries}, ensure_ascii=False, indent=2))
    else:
        print(*columns([(name, title, section, " ".join(flags)) for name, title, section, flags in rows]), sep="\n")
    return 0


def _options(arguments: argparse.Namespace) -> Options:
    name = arguments.name
    if name is not None and name not in ANALYSES:
        raise Refusal(f"there is no analysis `{name}`; choose from {', '.join(ANALYSES)}")
    if arguments.file is None:
        raise Refusal(
            "name an analysis and a file, as in `tip-lsp analyze sign program.tip`; --list shows the analyses"
        )
    given = {field.name: getattr(arguments, field.name) for field in fields(Options) if field.name in arguments}
    for option in given:
        if option == "solver" and option not in ANALYSES[name].options and "trace" in ANALYSES[name].options:
            raise Refusal(f"--solver does not apply to {name}, which has an algorithm of its own; --trace shows it run")
        if option not in ANALYSES[name].options:
            users = ", ".join(analysis.name for analysis in ANALYSES.values() if option in analysis.options)
            raise Refusal(f"--{option} does not apply to {name}; it is for {users}")
    if arguments.format == "dot" and "trace" in given:
        raise Refusal("--trace does not apply to --format dot; use text or json")
    return Options(**given)


def _analyze(arguments: argparse.Namespace, options: Options) -> int:
    source = read_source(arguments.file)
    subject = front_end(source.text, arguments.dialect)
    errors = [error for error in errors_for(subject, arguments.name, options) if error.code != "analysis-limit"]
    for error in errors:
        line, column = subject.lines.position(error.span.start)
        print(
            printable(f"{source.name}:{line + 1}:{column + 1}: error[{error.code}]: {error.message}"), file=sys.stderr
        )
    if errors and arguments.name == "normalize":
        return _stop(arguments, source.name, errors[0].code, "A program with errors cannot be normalized.")
    try:
        result = run_analysis(subject, arguments.name, options, Watch())
    except LimitReached as limit:
        return _stop(arguments, source.name, "analysis-limit", str(limit))
    analysis = ANALYSES[arguments.name]
    if result.program is not None and arguments.format == "dot":
        result.cfgs = [Cfg(unit) for unit in front_end(result.program, arguments.dialect).program.units]
    if arguments.format == "json":
        print(json.dumps(as_json(analysis, result, subject.lines), ensure_ascii=False, indent=2))
    elif arguments.format == "dot":
        print(diagram_of(result).dot(result.notes))
    elif result.program is not None:
        print(result.program, end="")
    else:
        print(*as_text(analysis, result, subject.lines, palette_for(sys.stdout)), sep="\n")
    return 1 if errors or result.failed else 0


def _stop(arguments: argparse.Namespace, name: str, code: str, message: str) -> int:
    if arguments.format == "json":
        print(json.dumps({"analysis": arguments.name, "error": {"code": code, "message": message}}, indent=2))
    complain(f"{name}: {code}: {message}")
    return 1
