"""Fills worksheets in, and marks them."""

import re

from analyses.framework.results import show_set, show_state
from analyses.framework.subject import completed
from analyses.textbook.driver import run_analysis
from analyses.textbook.worksheet.exercise import chosen
from analyses.textbook.worksheet.marking import Marking
from analyses.textbook.worksheet.sheet import header_of
from analyses.watch import Watch
from tip_lsp.cli.analysis_json import as_json


def marks(text):
    return Marking(text, header_of(text), completed(text), Watch()).marks


def verdicts(text):
    return [mark.verdict + " follows" * mark.follows for mark in marks(text)]


def solution(sheet):
    """For each blank's line, what `analyze --format json` has."""
    entry, options = chosen(header_of(sheet).words)
    subject = completed(sheet)
    result = run_analysis(subject, entry.name, options, Watch())
    report, found = as_json(result, subject), {}
    for number, line in enumerate(sheet.splitlines(), 1):
        if blank := re.search(r"//= (?:(\S+): )?\?$", line):
            if blank[1]:
                values = report["solution"][blank[1]]
                found[number] = values[0] if result.single_valued else values
            else:
                (node,) = [n for n in report["nodes"] if n["line"] == number and n["kind"] not in ("entry", "exit")]
                found[number] = node["before" if result.backward else "after"]
    return found


def in_ascii(state):
    """Backwards, and with no symbol of the book's."""
    if isinstance(state, dict):
        text = " ,".join(f"{key}={value}" for key, value in reversed(state.items()))
    else:
        text = show_set(reversed(state)) if isinstance(state, list) else show_state(state)
    for symbol, word in {"⊤": "TOP", "⊥": "Bot", "+∞": "inf", "∞": "INF", "∅": "{ }", "≠": "!=", "μ": "mu "}.items():
        text = text.replace(symbol, word)
    return text.translate(str.maketrans("αβγδ", "zyxw"))


def filled(sheet, answers, write=show_state):
    lines = enumerate(sheet.splitlines(), 1)
    return "".join(f"{line[:-1]}{write(answers[n])}\n" if n in answers else f"{line}\n" for n, line in lines)
