"""Holds the analysis against programs that carry their expectations in comments. The README has the notation."""

import re

from analyses.findings import Severity
from analyses.snapshot import analyze
from tip_lsp.features.hover import hover
from tip_lsp.features.targets import call_targets

_DIAGNOSTIC = re.compile(r"//! (\w+) ([\w-]+)")
_FACT = re.compile(r"//\? (\w+) ([\w-]+) (.*?)\s*(?=//|$)")
_MARKER = re.compile(r"//[!?]")
_HOVER_KEYS = {"type", "interval", "sign", "constant", "points-to", "may-call"}


def problems(text):
    """Each way in which the analysis of `text` departs from its annotations."""
    snapshot = analyze(text)
    lines = [snapshot.lines.line(number) for number in range(len(snapshot.lines))]
    found = [*_unreadable(lines), *_wrong_diagnostics(snapshot, lines), *_wrong_facts(snapshot, lines)]
    return [f"{line + 1}: {problem}" for line, problem in sorted(found)]


def hover_facts(snapshot, offset):
    """The first section of a hover, such as `{"type": "int", "sign": "+"}`, read as a script would read it."""
    answer = hover(snapshot, offset)
    text = answer.text.split("\n---")[0] if answer else ""
    facts = {
        key.replace(" ", "-"): value.replace("`", "") for key, value in re.findall(r"(?m)^- ([a-z ]+): (.*)$", text)
    }
    if typed := re.match(r"```tip\n.*?: (.*)\n```", text):
        facts["type"] = typed[1]
    return facts


def _unreadable(lines):
    for number, line in enumerate(lines):
        if len(_MARKER.findall(line)) != len(_DIAGNOSTIC.findall(line)) + len(_FACT.findall(line)):
            yield number, "unreadable annotation"


def _wrong_diagnostics(snapshot, lines):
    found = {(snapshot.lines.line_of(d.span.start), d.severity, d.code): d.message for d in snapshot.diagnostics}
    marks = {(number, *mark) for number, line in enumerate(lines) for mark in _DIAGNOSTIC.findall(line)}
    allowed = {(line, code) for line, severity, code in marks if severity == "allow"}
    seen = {code for line, _, code in found if (line, code) in allowed}
    for line, severity, code in marks - found.keys():
        if severity != "allow" or code not in seen:
            yield line, f"missing {severity} {code}"
    for line, severity, code in found.keys() - marks:
        if severity in (Severity.ERROR, Severity.WARNING) and (line, code) not in allowed:
            yield line, f"unexpected {severity} {code}: {found[line, severity, code]}"


def _wrong_facts(snapshot, lines):
    for number, line in enumerate(lines):
        for name, key, expected in _FACT.findall(line):
            mentions = [*re.finditer(rf"\b{name}\b", _MARKER.split(line)[0])]
            if not mentions or key not in {*_HOVER_KEYS, "covers", "targets"}:
                yield number, "unreadable annotation"
                continue
            shown = _shown(snapshot, snapshot.lines.starts[number] + mentions[-1].start(), key)
            if not (_covers(shown, int(expected)) if key == "covers" else shown == expected):
                yield number, f"{name} {key}: expected {expected}, shown {shown}"


def _shown(snapshot, offset, key):
    if key == "targets":
        return ", ".join(snapshot.text[start:end] for start, end in call_targets(snapshot, offset))
    return hover_facts(snapshot, offset).get("interval" if key == "covers" else key)


def _covers(interval, number):
    if interval is None:
        return False
    low, high = interval.strip("[]").split(", ")
    return (low == "-∞" or int(low) <= number) and (high == "+∞" or number <= int(high))
