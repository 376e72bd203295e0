"""The `tip-lsp` command. It imports only the part that is asked for, since start-up time counts."""

import argparse
import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from analyses.syntax.parsed import Dialect
from tip_lsp import __version__

COMMANDS = {
    "check": "report the mistakes and possible faults in files and folders",
    "prove": "list what must hold for a program to end without a fault, and how much of it is proved",
    "show": "print a file with its types, values and diagnostics, as the editor shows it",
    "run": "run a program",
    "debug": "serve the Debug Adapter Protocol on standard input and output, for an editor",
    "format": "lay out files in the standard style",
    "analyze": "run one analysis of the book, exactly as taught",
    "verify": "test an analysis that you wrote: its lattice, monotonicity and soundness",
    "mark": "mark worksheets, a row for each file",
    "explain": "describe a diagnostic code, with an example",
}
"""Each is the module `tip_lsp.cli.NAME`, with `add_arguments(parser)` and `run(arguments) -> int`."""

_PLUGIN_USES = {
    "analyze": "to run one",
    "verify": "for --against to name",
    "mark": "for worksheets to name",
    "debug": "to show beside a run",
}

# What a shell reports for a process that SIGINT or SIGPIPE ended.
_INTERRUPTED = 130
_PIPE_CLOSED = 141


def main(argv: Sequence[str] | None = None) -> int:
    _prepare_streams()
    words = sys.argv[1:] if argv is None else [*argv]
    try:
        try:
            if words in ([], ["--stdio"]):  # So editors start it. Building the parser would only delay them.
                return _serve(Dialect.AUTO, [])
            arguments = _parse(words)
            return _run(arguments) if arguments.command else _serve(arguments.dialect, arguments.plugins)
        finally:
            sys.stdout.flush()
    except KeyboardInterrupt:
        return _INTERRUPTED
    except OSError as error:
        # Python flushes once more as it exits, and would complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return _PIPE_CLOSED
        print(f"tip-lsp: {error.strerror or error}", file=sys.stderr)
        return 2


def _prepare_streams() -> None:
    """Output is UTF-8 whatever the locale says, and goes nowhere if its stream was closed."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: PTH123, SIM115 (open to the end)
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    if os.environ.get("TIP_LSP_TERMINAL") and sys.stdin and isinstance(sys.stdout, io.TextIOWrapper):
        # An editor shows our pipes as a terminal. Only one pipe keeps outputs, prompts and faults in their order.
        sys.stdout.reconfigure(line_buffering=True)
        sys.stderr = sys.stdout
        for stream in (sys.stdin, sys.stdout):
            vars(stream)["isatty"] = lambda: True


def _parse(argv: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="tip-lsp",
        description="The language server and static analyser for TIP. "
        "With no command, it serves LSP on standard input and output.",
        epilog="Exit status: 0 if all is fine; 1 for an error, a warning or a run that faults; "
        "2 for a wrong call or an unreadable file.",
    )
    parser.add_argument("--version", action="version", version=f"tip-lsp {__version__}")
    parser.add_argument("--stdio", action="store_true", help="serve LSP on standard input and output (the default)")
    _add_plugin(parser, "plugins", "serve this file's analyses too")
    # LSP lets an editor pass this; its `initialize` request says the same.
    parser.add_argument("--clientProcessId", help=argparse.SUPPRESS)
    _add_dialect(parser, default=Dialect.AUTO)
    commands = parser.add_subparsers(dest="command", title="commands", metavar="COMMAND")
    chosen = next((word for word in argv if word in COMMANDS), None)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        if name == chosen:
            import_module(f"tip_lsp.cli.{name}").add_arguments(command)
            _add_dialect(command, default=argparse.SUPPRESS)
            if name in _PLUGIN_USES:
                _add_plugin(command, "later_plugins", f"load this file's analyses, {_PLUGIN_USES[name]}")
    if any(word[:1] == "-" and word[1:].isalpha() for word in argv):
        from tip_lsp.cli.aarhus import advice

        if commands_here := advice(argv):
            parser.exit(2, f"tip-lsp: {commands_here}\n")
    if argv and argv[0] not in COMMANDS and not argv[0].startswith("-"):
        parser.error(f"there is no command {argv[0]!r}. {_advice(argv[0])}")
    arguments = parser.parse_args(argv)
    if arguments.stdio and arguments.command:
        parser.error(f"--stdio starts the server, so it does not go with {arguments.command}")
    if arguments.plugins and arguments.command not in (None, *_PLUGIN_USES):
        parser.error(
            f"--plugin does not go with {arguments.command}: it is for {', '.join(_PLUGIN_USES)} and the server"
        )
    arguments.plugins += getattr(arguments, "later_plugins", [])
    arguments.dialect = Dialect(arguments.dialect)
    return arguments


def _advice(word: str) -> str:
    from difflib import get_close_matches

    from tip_lsp.sources import SUFFIXES

    if word.lower().endswith(SUFFIXES) and word.isprintable():
        return f"Did you mean `tip-lsp check {word}`?"
    close = get_close_matches(word, COMMANDS, n=1)
    return f"Did you mean `{close[0]}`?" if close else f"The commands are {', '.join(COMMANDS)}."


def _add_plugin(parser: argparse.ArgumentParser, dest: str, summary: str) -> None:
    parser.add_argument("--plugin", dest=dest, action="append", default=[], metavar="FILE.py", help=summary)


def _add_dialect(parser: argparse.ArgumentParser, default: str) -> None:
    parser.add_argument(
        "--dialect",
        choices=[dialect.value for dialect in Dialect],
        default=default,
        help="how to read `*p.f`, and which syntax is portable (default: auto)",
    )


def _serve(dialect: Dialect, plugins: Sequence[str]) -> int:
    if sys.stdin is None:
        print("tip-lsp: cannot serve LSP: standard input is closed", file=sys.stderr)
        return 2
    if sys.stdin.isatty():
        print(
            "tip-lsp: waiting for an editor to speak LSP. Ctrl-C ends it; --help lists the commands.", file=sys.stderr
        )
    from tip_lsp.server.main import serve

    return serve(dialect, plugins)


def _run(arguments: argparse.Namespace) -> int:
    from tip_lsp.cli.terminal import complain
    from tip_lsp.sources import SourceError
    from tip_lsp.stack import in_one_chunk

    collect_rarely()
    try:
        status: int = in_one_chunk(lambda: import_module(f"tip_lsp.cli.{arguments.command}").run(arguments))
    except SourceError as error:
        complain(error)
        return 2
    except Exception as error:
        if isinstance(error, OSError) or sys.flags.dev_mode:
            raise
        complain(f"stopped by a bug in tip-lsp: {error!r}. With PYTHONDEVMODE=1 it prints where.")
        return 2
    return status


def collect_rarely() -> None:
    """Nearly all that an analysis builds stays alive to its end, so frequent collections would only walk it again."""
    gc.set_threshold(200_000, 20, 20)
