"""`tip-lsp explain`: the rule table, for the terminal and as `docs/rules.md`."""

import argparse
import sys
import textwrap
from collections.abc import Iterator
from difflib import get_close_matches

from analyses.checks.rules import RULES, Rule
from analyses.findings import Severity
from analyses.snapshot import Selection, analyze
from tip_lsp.cli.excerpts import SEVERITY_STYLES, render
from tip_lsp.cli.terminal import Palette, Style, complain, palette_for

_TEXT_COLUMNS = 80
_PAGE_COLUMNS = 120
_INTRODUCTION = """\
# Rules

<!-- Generated from analyses/checks/rules.py by `tip-lsp explain --format markdown > docs/rules.md`. -->

Every diagnostic has one of these codes. `tip-lsp explain CODE` prints its section. A comment `// tip: ignore[CODE]`
silences the code on that line, and in an editor the setting `tip.diagnostics` gives it another severity, or `off`.
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("code", nargs="?", metavar="CODE", help="such as null-dereference; without one, all are listed")
    parser.add_argument("--format", choices=("text", "markdown"), default="text", help="what to print (default: text)")


def run(arguments: argparse.Namespace) -> int:
    rule = None if arguments.code is None else RULES.get(arguments.code.lower().replace("_", "-"))
    if arguments.code is not None and rule is None:
        complain(f"there is no code `{arguments.code}`. {_advice(arguments.code.lower())}")
        return 2
    palette = palette_for(sys.stdout)
    if arguments.format == "markdown":
        print("\n\n".join(_section(rule) if rule else _page()))
    else:
        print("\n\n".join(_description(rule, palette)) if rule else "\n".join(_list(palette)))
    return 0


def _advice(code: str) -> str:
    close = [known for known in RULES if len(code) > 2 and code in known] or get_close_matches(code, RULES, n=1)
    return f"Did you mean `{'` or `'.join(close)}`?" if close else "`tip-lsp explain` lists them all."


def _severity(rule: Rule) -> str:
    if rule.fault and rule.severity is Severity.WARNING:
        return "warning, or error if it fails every time that it is reached"
    return f"off until enabled, then {rule.severity}" if rule.is_off else rule.severity


def _example_output(rule: Rule, example: str, palette: Palette) -> str:
    """What `check` really says about the example, so that the documentation cannot drift from it."""
    snapshot = analyze(example, selection=Selection(frozenset([rule.code])))
    found = [diagnostic for diagnostic in snapshot.diagnostics if diagnostic.code == rule.code]
    return "\n\n".join(render(diagnostic, "example.tip", snapshot.lines, palette) for diagnostic in found)


def _list(palette: Palette) -> Iterator[str]:
    longest = max(map(len, RULES))
    for rule in RULES.values():
        severity = palette.paint(f"{rule.severity:7}", SEVERITY_STYLES[rule.severity])
        yield f"{rule.code:{longest}}  {severity}  {rule.what}"


def _description(rule: Rule, palette: Palette) -> Iterator[str]:
    yield f"{palette.paint(rule.code, Style.BOLD)}: {palette.paint(_severity(rule), SEVERITY_STYLES[rule.severity])}"
    yield rule.what
    yield textwrap.fill(rule.why, _TEXT_COLUMNS, break_on_hyphens=False)
    if rule.example:
        yield palette.paint("Example:", Style.BOLD)
        yield textwrap.indent(rule.example.rstrip(), "    ")
        yield _example_output(rule, rule.example, palette)
    yield f"To silence it on one line, end that line with `// tip: ignore[{rule.code}]`."


def _page() -> Iterator[str]:
    rows = [f"| [`{rule.code}`](#{rule.code}) | {rule.severity} | {rule.what} |" for rule in RULES.values()]
    yield "\n".join([_INTRODUCTION, "| code | severity | meaning |", "|---|---|---|", *rows])
    for rule in RULES.values():
        yield from _section(rule)


def _section(rule: Rule) -> Iterator[str]:
    yield f"## {rule.code}"
    yield f"Severity: {_severity(rule)}."
    yield textwrap.fill(f"{rule.what} {rule.why}", _PAGE_COLUMNS, break_on_hyphens=False)
    if rule.example:
        yield f"```tip\n{rule.example}```"
        yield f"```text\n{_example_output(rule, rule.example, Palette(coloured=False))}\n```"
