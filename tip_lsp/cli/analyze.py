"""`tip-lsp analyze`: one analysis of the book, or of a user's file, as a table, JSON or DOT."""

import argparse
import json
import sys
from dataclasses import replace

from analyses.framework.options import OPTIONS, Options, Refusal, flag_of
from analyses.framework.results import Result
from analyses.framework.subject import FrontEnd, completed, front_end, position
from analyses.text import LineIndex, Span
from analyses.textbook.closure.terms import TermError
from analyses.textbook.driver import BrokenProgram, LimitReached, errors_for, run_analysis
from analyses.textbook.plugins import PluginError
from analyses.textbook.registry import ANALYSES, Entry
from analyses.watch import Watch
from tip_lsp.cli.analysis_handout import as_handout
from tip_lsp.cli.analysis_json import as_json
from tip_lsp.cli.analysis_plugins import load_plugins, read_plugins, report
from tip_lsp.cli.analysis_tables import columns, terminal_width
from tip_lsp.cli.analysis_text import as_text
from tip_lsp.cli.terminal import complain, palette_for, printable
from tip_lsp.sources import read_source

_METAVARS = {"count": "N", "integers": "I,J,…", "name": "NAME"}
_FORMATS = ["text", "json", "dot", "markdown", "latex"]
_SAMPLE = "main() { var x, y; return 0; }"
"""What `--lattice` is shown for when there is no file."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    # With nargs="?", argparse would give up on FILE as soon as an option follows NAME.
    parser.add_argument("name", metavar="NAME", help="the analysis; --list shows them").required = False
    file = parser.add_argument("file", metavar="FILE", help="a program or bare statements, or - for standard input")
    file.required = False
    parser.add_argument("--list", action="store_true", help="list the analyses and the options of each")
    parser.add_argument("--format", choices=_FORMATS, default="text", help="(default: text)")
    parser.add_argument("--worksheet", action="store_true", help="print the program with a blank for each answer")
    # An option that is not given stays out of the namespace, so that one which does not apply can be refused.
    group = parser.add_argument_group("options of some analyses", argument_default=argparse.SUPPRESS)
    for name, option in OPTIONS.items():
        if option.kind == "switch":
            group.add_argument(flag_of(name), action="store_true", help=option.help)
        else:
            listed = f"{{{','.join(option.choices)}}}" if option.choices and name != "context" else "MODE"
            usual = getattr(Options(), name)
            default = "" if usual in (None, "") else f" (default: {usual})"
            group.add_argument(flag_of(name), metavar=_METAVARS.get(option.kind, listed), help=option.help + default)
    group.add_argument(
        "--exploded", dest="view", action="store_const", const="exploded", help="draw the exploded supergraph"
    )


def run(arguments: argparse.Namespace) -> int:
    if not load_plugins(read_plugins(arguments.plugins)):
        return 2
    try:
        if arguments.list:
            return _list(arguments.format)
        entry = _entry(arguments)
        return (_worksheet if arguments.worksheet else _analyze)(arguments, entry, _options(arguments, entry))
    except Refusal as refusal:
        complain(refusal)
        return 2


def _list(output: str) -> int:
    if output not in ("text", "json"):
        raise Refusal(f"--list has no {'drawing' if output == 'dot' else output}: use --format text or json")
    entries = [(entry, [flag_of(option) for option in entry.options]) for entry in ANALYSES.values()]
    if output == "json":
        keys = "name", "title", "summary", "section", "citation", "aliases", "views"
        listed = [{key: getattr(entry, key) for key in keys} | {"options": flags} for entry, flags in entries]
        print(json.dumps({"analyses": listed}, ensure_ascii=False, indent=2))
    else:
        print(*columns([(e.name, e.title, " ".join(flags)) for e, flags in entries], terminal_width()), sep="\n")
    return 0


def _entry(arguments: argparse.Namespace) -> Entry:
    if arguments.name is not None and arguments.name not in ANALYSES:
        raise Refusal(f"there is no analysis `{arguments.name}`; choose from {', '.join(ANALYSES)}")
    if arguments.name is None or (arguments.file is None and not {"lattice", "galois"} & vars(arguments).keys()):
        raise Refusal(
            "name an analysis and a file, as in `tip-lsp analyze sign program.tip`; --list shows the analyses"
        )
    return ANALYSES[arguments.name]


def _options(arguments: argparse.Namespace, entry: Entry) -> Options:
    given = {name: getattr(arguments, name) for name in OPTIONS if name in arguments}
    for option in given:
        if option == "solver" and option not in entry.options and "trace" in entry.options:
            reason = "which has an algorithm of its own; --trace shows it run"
            raise Refusal(f"--solver does not apply to {entry.name}, {reason}")
        if option not in entry.options:
            users = ", ".join(other.name for other in ANALYSES.values() if option in other.options)
            raise Refusal(f"{flag_of(option)} does not apply to {entry.name}; it is for {users}")
        if arguments.format == "dot" and option in ("trace", "equations", "transform"):
            raise Refusal(f"--{option} does not apply to --format dot; use text or json")
    if given.get("view") == "exploded" and "exploded" not in entry.views:
        users = ", ".join(other.name for other in ANALYSES.values() if "exploded" in other.views)
        raise Refusal(f"--exploded does not apply to {entry.name}; it is for {users}")
    if "collecting" in entry.options and given.keys() & {"runs", "input"}:
        given["collecting"] = True
    if arguments.format == "dot":
        given.setdefault("view", "lattice" if "lattice" in given else entry.views[0])
    if "transform" in given and ("step" in given or arguments.format in ("markdown", "latex")):
        raise Refusal("--transform prints only a program, so it goes with neither --step nor this --format")
    return entry.read_options(given)


def _worksheet(arguments: argparse.Namespace, entry: Entry, options: Options) -> int:
    from analyses.textbook.worksheet.exercise import is_asked
    from analyses.textbook.worksheet.making import worksheet

    others = [name for name in OPTIONS if name in arguments and not is_asked(name)]
    for name in others + ["format"] * (arguments.format != "text"):
        raise Refusal(f"{flag_of(name)} does not go with --worksheet")
    source = read_source(arguments.file)
    try:
        print(worksheet(source.text, entry, options, arguments.dialect.for_file(source.name), Watch()), end="")
    except Refusal as refusal:
        complain(f"{source.name}: no worksheet: {refusal}")
        return 1 if entry.inline else 2
    return 0


def _analyze(arguments: argparse.Namespace, entry: Entry, options: Options) -> int:
    source = None if arguments.file is None else read_source(arguments.file)
    name, text = (source.name, source.text) if source else (entry.name, _SAMPLE)
    if entry.language == "tip":
        subject = completed(text, arguments.dialect.for_file(name))
    else:
        subject = replace(front_end(""), text=text, lines=LineIndex(text))
    errors = [error for error in errors_for(subject, entry.name, options) if error.code != "analysis-limit"]
    for error in errors:
        _tell(name, subject, *error)
    try:
        result = run_analysis(subject, entry.name, options, Watch())
    except BrokenProgram as refusal:
        return _stop(arguments, name, errors[0].code, str(refusal))
    except LimitReached as limit:
        return _stop(arguments, name, "analysis-limit", str(limit))
    except TermError as error:
        _tell(name, subject, error.span, "syntax-error", str(error))
        return _stop(arguments, name, "syntax-error", "A term with a syntax error cannot be analysed.")
    except PluginError as error:
        report([*error.printed, error.problem])
        _print_error(arguments, "plugin-error", str(error))
        return 1
    report(problem for problem in result.problems if not (result.stopped or "").startswith(problem.message))
    if source is None:
        result.nodes, result.points = [], {}
        result.about = [(label, text + " (for two variables)" * (label == "height")) for label, text in result.about]
    if result.stopped and options.transform:
        return _stop(arguments, name, "analysis-limit", result.stopped)
    _print(arguments.format, entry, result, subject, options)
    if result.stopped:
        complain(f"{name}: analysis-limit: {result.stopped}")
    return 1 if errors or result.failed or result.stopped else 0


def _print(output: str, entry: Entry, result: Result, subject: FrontEnd, options: Options) -> None:
    if output == "json":
        print(json.dumps(as_json(result, subject, options.function), ensure_ascii=False, indent=2))
    elif output == "dot" and result.diagram:
        print(result.diagram.dot(result.notes))
    elif result.program is not None:
        print(result.program, end="")
    elif output in ("markdown", "latex"):
        print(*as_handout(result, subject.lines, output == "latex"), sep="\n")
    else:
        print(*as_text(entry, result, subject.lines, palette_for(sys.stdout), terminal_width()), sep="\n")


def _tell(name: str, subject: FrontEnd, span: Span, code: str, message: str) -> None:
    line, column = position(subject, span.start)
    print(printable(f"{name}:{line}:{column}: error[{code}]: {message}"), file=sys.stderr)


def _print_error(arguments: argparse.Namespace, code: str, message: str) -> None:
    if arguments.format == "json":
        print(json.dumps({"analysis": arguments.name, "error": {"code": code, "message": message}}, indent=2))


def _stop(arguments: argparse.Namespace, name: str, code: str, message: str) -> int:
    _print_error(arguments, code, message)
    complain(f"{name}: {code}: {message}")
    return 1
