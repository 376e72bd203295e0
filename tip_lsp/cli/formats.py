"""Reports for scripts: our own JSON, the annotations of GitHub Actions, and SARIF 2.1.0 for code scanning."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path, PurePath
from urllib.parse import quote

from analyses.checks.rules import RULES, Rule
from analyses.findings import Severity
from tip_lsp import __version__
from tip_lsp.cli.reports import Report, ReportEntry, TextRange
from tip_lsp.cli.terminal import printable
from tip_lsp.sources import SourceError, display_name

_GITHUB_LEVELS = {
    Severity.ERROR: "error",
    Severity.WARNING: "warning",
    Severity.INFO: "notice",
    Severity.HINT: "notice",
}
_GITHUB_MESSAGE = str.maketrans({"%": "%25", "\r": "%0D", "\n": "%0A"})
_GITHUB_PROPERTY = _GITHUB_MESSAGE | str.maketrans({":": "%3A", ",": "%2C"})
_SCHEMA = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
_LEVELS = {Severity.ERROR: "error", Severity.WARNING: "warning", Severity.INFO: "note", Severity.HINT: "note"}
_RULE_INDEXES = {code: index for index, code in enumerate(RULES)}

_Object = dict[str, object]


def json_document(reports: Iterable[Report]) -> dict[str, object]:
    return {"diagnostics": [_json_entry(report.path, entry) for report in reports for entry in report.entries]}


def _json_entry(path: str, entry: ReportEntry) -> dict[str, object]:
    name = display_name(path)
    return {
        "path": name,
        **entry.region._asdict(),
        "severity": entry.severity,
        "code": entry.code,
        "message": entry.message,
        "related": [{"path": name, **region._asdict(), "message": message} for region, message in entry.related],
        "witness": entry.witness.inputs if entry.witness else None,
        **({"witness_summary": entry.witness.summary} if entry.witness else {}),
    }


def github_annotation(path: str, entry: ReportEntry) -> str:
    region = entry.region
    properties: dict[str, object] = {
        "file": PurePath(display_name(path)).as_posix(),
        "line": region.line,
        "endLine": region.end_line,
    }
    if region.line == region.end_line:
        # GitHub takes columns only within one line, and its last column is part of the range.
        properties |= {"col": region.column, "endColumn": max(region.column, region.end_column - 1)}
    properties["title"] = entry.code
    lines = [entry.message, *[f"Line {place.line}: {message}" for place, message in entry.related]]
    lines += [entry.witness.summary] if entry.witness else []
    listed = ",".join(f"{key}={printable(str(value).translate(_GITHUB_PROPERTY))}" for key, value in properties.items())
    message = printable("\n".join(lines).translate(_GITHUB_MESSAGE))
    return f"::{_GITHUB_LEVELS[entry.severity]} {listed}::{message}"


def sarif_document(reports: Sequence[Report], failures: Sequence[SourceError]) -> _Object:
    notifications = [
        {"level": "error", "message": _message(str(failure)), "locations": [{"physicalLocation": _file(failure.path)}]}
        for failure in failures
    ]
    run = {
        "tool": {"driver": {"name": "tip-lsp", "version": __version__, "rules": [*map(_rule, RULES.values())]}},
        "invocations": [{"executionSuccessful": not failures, "toolExecutionNotifications": notifications}],
        "columnKind": "unicodeCodePoints",
        "newlineSequences": ["\r\n", "\n", "\r"],
        "results": [_result(report.path, entry) for report in reports for entry in report.entries],
    }
    return {"$schema": _SCHEMA, "version": "2.1.0", "runs": [run]}


def _rule(rule: Rule) -> _Object:
    return {
        "id": rule.code,
        "shortDescription": _message(rule.what),
        "fullDescription": _message(f"{rule.what} {rule.why}"),
        "help": _message(rule.why),
        "defaultConfiguration": {"level": _LEVELS[rule.severity]} | ({"enabled": False} if rule.is_off else {}),
    }


def _result(path: str, entry: ReportEntry) -> _Object:
    result: _Object = {
        "ruleId": entry.code,
        "ruleIndex": _RULE_INDEXES[entry.code],
        "level": _LEVELS[entry.severity],
        "message": _message(f"{entry.message} {entry.witness.summary}." if entry.witness else entry.message),
        "locations": [_location(path, entry.region)],
        "relatedLocations": [
            {"id": number, **_location(path, region), "message": _message(message)}
            for number, (region, message) in enumerate(entry.related, 1)
        ],
    }
    if entry.witness and entry.witness.inputs is not None:
        result["properties"] = {"witness": entry.witness.inputs}
    return result


def _message(text: str) -> _Object:
    """In SARIF, `[text](1)` is a link and `{0}` a placeholder."""
    return {"text": text.replace("](", "\\](").replace("{", "{{").replace("}", "}}")}


def _location(path: str, region: TextRange) -> _Object:
    corners = dict(zip(("startLine", "startColumn", "endLine", "endColumn"), region, strict=True))
    return {"physicalLocation": {**_file(path), "region": corners}}


def _file(path: str) -> _Object:
    file = Path(display_name(path))
    return {"artifactLocation": {"uri": file.as_uri() if file.is_absolute() else quote(os.fsencode(file.as_posix()))}}
